// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/legacy.h"
#include "link/mcs.h"
#include "link/report_fields.h"
#include "scheme/scheme.h"

/* The frame's versions also tell its kind. */
enum { V_PLAIN = 1, V_ADDRESSED, V_WITH_ARRIVALS, V_BUNDLE, V_PROBE };

/* The header's flags. Their meaning depends on the version. */
enum {
    CODED = 1,
    WANTS_CHANNEL = 2,
    PACKET_ADDRESSED = 4, /**< in version 3 */
    BUNDLE_ADDRESSED = 1,
    WANTS_ARRIVALS = 4, /**< in bundles and probes */
    MCS_SHIFT = 3,
};

/* The report's versions, its flags, and its sizes without the version and the CRC. */
enum { R_PLAIN = 1, R_WITH_ARRIVALS, R_WITH_NOTE };
enum { HAS_CHANNEL = 1, HAS_ARRIVALS = 2 };
enum { FIXED_BYTES = 49, TIMING_BYTES = 6 + ARRIVALS_BYTES };

link_header mdpsm_from_public_header(const mdpsm_frame_header* old)
{
    const int kind = old->kind == MDPSM_FRAME_BUNDLE  ? FRAME_BUNDLE
                     : old->kind == MDPSM_FRAME_PROBE ? FRAME_PROBE
                     : old->length                    ? FRAME_PACKET
                                                      : FRAME_SOUNDING;
    link_header header = mdpsm_new_header(kind, old->frame);
    header.dialect = DIALECT_LEGACY;
    header.payload.split_header = true;
    header.wants_channel = old->wants_channel;
    header.wants_arrivals = old->wants_arrivals;
    header.addressed = old->addressed;
    header.scheme = old->scheme;
    header.session = old->session;
    header.payload.length = old->length;
    if (old->coded)
        header.payload.code = basic_code;
    if (kind == FRAME_BUNDLE)
        mdpsm_apply_mcs(old->mcs % MDPSM_FRAME_MCS_COUNT, &header.payload);
    if (kind == FRAME_PROBE) {
        header.payload.agreed_bits = old->mcs;
        header.probe_point = old->backlog;
        header.probe_number = old->sequence;
    } else {
        header.oldest = (uint16_t)(old->sequence - old->backlog);
        header.offset = old->backlog;
    }
    /* Earlier stations sound with a backlog of 0, and earlier mobiles only subtract it
     * from the sequence number. So a greeting can put the stations' version there. */
    if (kind == FRAME_SOUNDING && old->backlog >= FRAME_VERSION)
        header.dialect = DIALECT_GREETING;
    return header;
}

static bool same_format(const payload_format* a, const payload_format* b)
{
    return a->pilots == b->pilots && a->agreed_bits == b->agreed_bits &&
           a->long_head == b->long_head && !memcmp(&a->code, &b->code, sizeof a->code) &&
           !memcmp(a->modulation, b->modulation, sizeof a->modulation);
}

bool mdpsm_to_public_header(const link_header* header, mdpsm_frame_header* old)
{
    const bool greets = header->dialect == DIALECT_GREETING && !header->offset;
    const uint8_t backlog = greets ? FRAME_VERSION : header->offset;
    *old = (mdpsm_frame_header){ .coded = header->payload.code.family != CODE_NONE,
                                 .wants_channel = header->wants_channel,
                                 .wants_arrivals = header->wants_arrivals,
                                 .addressed = header->addressed,
                                 .scheme = header->scheme,
                                 .session = header->session,
                                 .frame = header->frame,
                                 .sequence = (uint16_t)(header->oldest + backlog),
                                 .backlog = backlog,
                                 .length = header->payload.length };
    if (header->kind == FRAME_BUNDLE) {
        old->kind = MDPSM_FRAME_BUNDLE;
        old->mcs = (uint8_t)mdpsm_mcs_of(&header->payload);
    } else if (header->kind == FRAME_PROBE) {
        old->kind = MDPSM_FRAME_PROBE;
        old->mcs = header->payload.agreed_bits;
        old->backlog = header->probe_point;
        old->sequence = header->probe_number;
    }
    const link_header back = mdpsm_from_public_header(old);
    return back.kind == header->kind && same_format(&back.payload, &header->payload);
}

void mdpsm_write_legacy_header(const link_header* header, uint8_t* bytes)
{
    mdpsm_frame_header old;
    mdpsm_to_public_header(header, &old);
    uint32_t version = old.addressed ? V_ADDRESSED : V_PLAIN;
    uint32_t flags = (old.coded ? CODED : 0) | (old.wants_channel ? WANTS_CHANNEL : 0);
    if (old.kind != MDPSM_FRAME_PACKET) {
        version = old.kind == MDPSM_FRAME_BUNDLE ? V_BUNDLE : V_PROBE;
        if (version == V_BUNDLE)
            flags = (flags & WANTS_CHANNEL) | (old.addressed ? BUNDLE_ADDRESSED : 0);
        flags |= (old.wants_arrivals ? WANTS_ARRIVALS : 0) | (uint32_t)old.mcs
                                                                 << MCS_SHIFT;
    } else if (old.wants_arrivals) {
        version = V_WITH_ARRIVALS;
        flags |= old.addressed ? PACKET_ADDRESSED : 0;
    }
    put_field(&bytes, version, 1);
    put_field(&bytes, flags, 1);
    put_field(&bytes, old.scheme, 2);
    put_field(&bytes, old.session, 2);
    put_field(&bytes, old.frame, 2);
    put_field(&bytes, old.sequence, 2);
    put_field(&bytes, old.backlog, 1);
    put_field(&bytes, old.length, 2);
}

/** `old` has its length already. False if the flags or that length are out of range. */
static bool parse_flags(uint32_t version, uint32_t flags, mdpsm_frame_header* old)
{
    old->wants_channel = flags & WANTS_CHANNEL;
    old->coded = flags & CODED;
    old->mcs = (uint8_t)(flags >> MCS_SHIFT);
    if (version <= V_WITH_ARRIVALS) {
        old->wants_arrivals = version == V_WITH_ARRIVALS;
        old->addressed = version == V_ADDRESSED || (flags & PACKET_ADDRESSED);
        const uint32_t known =
            CODED | WANTS_CHANNEL | (old->wants_arrivals ? PACKET_ADDRESSED : 0);
        return version >= V_PLAIN && flags <= known &&
               old->length <= MDPSM_FRAME_MAX_PAYLOAD;
    }
    old->wants_arrivals = flags & WANTS_ARRIVALS;
    if (version == V_BUNDLE) {
        old->kind = MDPSM_FRAME_BUNDLE;
        old->addressed = flags & BUNDLE_ADDRESSED;
        return old->mcs < MDPSM_FRAME_MCS_COUNT && old->length >= 1 &&
               old->length <= MDPSM_FRAME_MAX_BUNDLE;
    }
    old->kind = MDPSM_FRAME_PROBE;
    return old->mcs >= 1 && old->mcs <= MAX_USE_BITS && old->length >= 1 &&
           old->length <= MDPSM_FRAME_MAX_PAYLOAD;
}

header_verdict mdpsm_parse_legacy_header(const uint8_t* bytes, link_header* header)
{
    const uint32_t version = take_field(&bytes, 1);
    const uint32_t flags = take_field(&bytes, 1);
    mdpsm_frame_header old = { 0 };
    old.scheme = (uint16_t)take_field(&bytes, 2);
    old.session = (uint16_t)take_field(&bytes, 2);
    old.frame = (uint16_t)take_field(&bytes, 2);
    old.sequence = (uint16_t)take_field(&bytes, 2);
    old.backlog = (uint8_t)take_field(&bytes, 1);
    old.length = (uint16_t)take_field(&bytes, 2);
    if (!parse_flags(version, flags, &old))
        return HEADER_DAMAGED;
    *header = mdpsm_from_public_header(&old);
    return HEADER_VALID;
}

int mdpsm_legacy_report_version(const mdpsm_report* report)
{
    return report->has_note       ? R_WITH_NOTE
           : report->has_arrivals ? R_WITH_ARRIVALS
                                  : R_PLAIN;
}

uint8_t* mdpsm_write_legacy_report(const report_context* context,
                                   const mdpsm_report* report,
                                   const mdpsm_complex* h,
                                   uint8_t* at)
{
    put_field(&at,
              (report->has_channel ? HAS_CHANNEL : 0) |
                  (report->has_note && report->has_arrivals ? HAS_ARRIVALS : 0),
              1);
    put_field(&at, context->scheme_id, 2);
    put_field(&at, report->session, 2);
    put_field(&at, report->frame, 2);
    put_field(&at, report->mobile, 4);
    put_field(&at, report->next, 2);
    put_bytes(&at, report->held, PACKET_WINDOW / 8);
    put_float(&at, report->noise_variance);
    if (report->has_arrivals) {
        put_field(&at, report->breaks, 2);
        put_field(&at, report->position, 4);
        put_arrivals(&at, report->arrivals);
    }
    if (report->has_note)
        put_bytes(&at, report->note, REPORT_NOTE_BYTES);
    if (report->has_channel)
        put_channel(&at, h, context->channel_entries);
    return at;
}

report_verdict mdpsm_parse_legacy_report(const report_context* context,
                                         int version,
                                         const uint8_t* at,
                                         const uint8_t* end,
                                         mdpsm_report* report,
                                         mdpsm_complex* h)
{
    const size_t n = (size_t)(end - at);
    if (n < FIXED_BYTES)
        return REPORT_CORRUPT;
    const uint32_t flags = take_field(&at, 1);
    if (version < R_PLAIN || take_field(&at, 2) != context->scheme_id)
        return REPORT_FOREIGN;
    report->has_answer = true;
    report->has_channel = flags & HAS_CHANNEL;
    report->has_note = version == R_WITH_NOTE;
    report->has_arrivals = version == R_WITH_ARRIVALS || (flags & HAS_ARRIVALS);
    const size_t entries = report->has_channel ? context->channel_entries : 0;
    const size_t expected = FIXED_BYTES + (report->has_arrivals ? TIMING_BYTES : 0) +
                            (report->has_note ? REPORT_NOTE_BYTES : 0) +
                            CHANNEL_ENTRY_BYTES * entries;
    if (flags > (HAS_CHANNEL | (report->has_note ? HAS_ARRIVALS : 0)) || n != expected)
        return REPORT_CORRUPT;

    report->session = (uint16_t)take_field(&at, 2);
    report->frame = (uint16_t)take_field(&at, 2);
    report->mobile = take_field(&at, 4);
    report->frame_version = report->mobile >> 16 == LATER_MOBILE_MARK
                                ? LAST_LEGACY_FRAME_VERSION
                                : FIRST_FRAME_VERSION;
    report->next = (uint16_t)take_field(&at, 2);
    take_bytes(&at, report->held, PACKET_WINDOW / 8);
    report->noise_variance = take_float(&at);
    if (report->has_arrivals) {
        report->breaks = (uint16_t)take_field(&at, 2);
        report->position = take_field(&at, 4);
        take_arrivals(&at, report->arrivals);
    }
    if (report->has_note)
        take_bytes(&at, report->note, REPORT_NOTE_BYTES);
    take_channel(&at, h, entries);
    return REPORT_VALID;
}
