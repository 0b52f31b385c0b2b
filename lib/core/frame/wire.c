// SPDX-License-Identifier: GPL-3.0-or-later
/** Writes and parses headers and reports. */
#include "frame/wire.h"
#include "frame/report.h"
#include "scheme/scheme.h"

#include <math.h>
#include <string.h>

enum {
    CODED = 1,
    WANTS_CHANNEL = 2,
    ADDRESSED = 4,
    /* In bundles and probes. Where a probe says that it is coded, a bundle says that it
     * is addressed. */
    WANTS_ARRIVALS = 4,
    MCS_SHIFT = 3,
    HAS_CHANNEL = 1,
    HAS_ARRIVALS = 2, /* in a report with a note */
    REPORT_FIXED_BYTES = 54
};
static const uint8_t magic[4] = { 'M', 'D', 'P', 'R' };

uint16_t mdpsm_frame_scheme_id(const mdpsm_scheme* scheme)
{
    const mdpsm_scheme_info* info = &scheme->info;
    uint8_t bytes[3 + 4 * MDPSM_MAX_STATIONS * MDPSM_MAX_POINTS];
    uint8_t* at = bytes;
    put_field(&at, (uint32_t)(info->n_tx[0] | info->n_tx[1] << 8 | info->n_rx << 16), 3);
    for (int s = 0; s < info->n_stations; s++)
        for (int k = 0; k < 1 << info->label_bits[s]; k++) {
            put_field(&at, (uint32_t)lrintf(100 * info->points[s][k].re), 2);
            put_field(&at, (uint32_t)lrintf(100 * info->points[s][k].im), 2);
        }
    return (uint16_t)mdpsm_crc32(bytes, (size_t)(at - bytes));
}

void mdpsm_write_header(const mdpsm_frame_header* header, uint8_t* bytes)
{
    uint8_t* at = bytes;
    const uint32_t flags =
        (header->coded ? CODED : 0) | (header->wants_channel ? WANTS_CHANNEL : 0);
    if (header->kind != MDPSM_FRAME_PACKET) {
        const bool bundle = header->kind == MDPSM_FRAME_BUNDLE;
        put_field(&at, bundle ? FRAME_VERSION_BUNDLE : FRAME_VERSION_PROBE, 1);
        put_field(&at,
                  (bundle ? (flags & WANTS_CHANNEL) | header->addressed : flags) |
                      (header->wants_arrivals ? WANTS_ARRIVALS : 0) |
                      (uint32_t)header->mcs << MCS_SHIFT,
                  1);
    } else if (header->wants_arrivals) {
        put_field(&at, FRAME_VERSION_FREE, 1);
        put_field(&at, flags | (header->addressed ? ADDRESSED : 0), 1);
    } else {
        put_field(&at, header->addressed ? FRAME_VERSION_ADDRESSED : FRAME_VERSION, 1);
        put_field(&at, flags, 1);
    }
    put_field(&at, header->scheme, 2);
    put_field(&at, header->session, 2);
    put_field(&at, header->frame, 2);
    put_field(&at, header->sequence, 2);
    put_field(&at, header->backlog, 1);
    put_field(&at, header->length, 2);
    append_crc(bytes, MDPSM_FRAME_HEADER_BYTES - 4);
}

/** Of a header that has its length. */
static bool parse_flags(uint32_t version, uint32_t flags, mdpsm_frame_header* header)
{
    header->wants_channel = flags & WANTS_CHANNEL;
    header->coded = flags & CODED;
    header->mcs = (uint8_t)(flags >> MCS_SHIFT);
    if (version <= FRAME_VERSION_FREE) {
        header->kind = MDPSM_FRAME_PACKET;
        header->wants_arrivals = version == FRAME_VERSION_FREE;
        header->addressed = version == FRAME_VERSION_ADDRESSED || (flags & ADDRESSED);
        return flags <=
                   (CODED | WANTS_CHANNEL | (header->wants_arrivals ? ADDRESSED : 0)) &&
               header->length <= MDPSM_FRAME_MAX_PAYLOAD;
    }
    header->wants_arrivals = flags & WANTS_ARRIVALS;
    if (version == FRAME_VERSION_BUNDLE) {
        header->kind = MDPSM_FRAME_BUNDLE;
        header->addressed = header->coded;
        header->coded = true;
        return header->mcs < MDPSM_FRAME_MCS_COUNT && header->length >= 1 &&
               header->length <= MDPSM_FRAME_MAX_BUNDLE;
    }
    header->kind = MDPSM_FRAME_PROBE;
    header->addressed = false;
    return header->mcs >= 1 && header->mcs <= MAX_USE_BITS && header->length >= 1 &&
           header->length <= MDPSM_FRAME_MAX_PAYLOAD;
}

bool mdpsm_parse_header(const uint8_t* bytes, mdpsm_frame_header* header)
{
    if (!crc_holds(bytes, MDPSM_FRAME_HEADER_BYTES - 4))
        return false;
    const uint32_t version = take_field(&bytes, 1);
    if (version < FRAME_VERSION || version > FRAME_VERSION_PROBE)
        return false;
    const uint32_t flags = take_field(&bytes, 1);
    header->scheme = (uint16_t)take_field(&bytes, 2);
    header->session = (uint16_t)take_field(&bytes, 2);
    header->frame = (uint16_t)take_field(&bytes, 2);
    header->sequence = (uint16_t)take_field(&bytes, 2);
    header->backlog = (uint8_t)take_field(&bytes, 1);
    header->length = (uint16_t)take_field(&bytes, 2);
    return parse_flags(version, flags, header);
}

static size_t channel_entries(const mdpsm_scheme_info* info, int carriers)
{
    return (size_t)(carriers * info->n_rx * (info->n_tx[0] + info->n_tx[1]));
}

uint32_t
mdpsm_mobile_identity(const mdpsm_scheme* scheme, int carriers, const mdpsm_complex* h)
{
    const uint32_t crc = mdpsm_crc32(
        (const uint8_t*)h, channel_entries(&scheme->info, carriers) * sizeof *h);
    return (uint32_t)REPORT_TAKES_ADDRESSED << 16 | (1 + crc % 0xFFFF);
}

static void put_float(uint8_t** at, float x)
{
    uint32_t bits;
    memcpy(&bits, &x, sizeof bits);
    put_field(at, bits, 4);
}

/** Clears `sane` for what no receiver could have measured. */
static float take_float(const uint8_t** at, bool* sane)
{
    const uint32_t bits = take_field(at, 4);
    float x;
    memcpy(&x, &bits, sizeof x);
    *sane = *sane && fabsf(x) < 1e15F;
    return x;
}

static void put_arrivals(uint8_t** at, const mdpsm_report* report)
{
    put_field(at, report->gaps, 2);
    put_field(at, report->position, 4);
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++) {
        put_float(at, report->arrivals[s].delay);
        put_float(at, report->arrivals[s].offset);
        put_float(at, report->arrivals[s].quality);
    }
}

static void take_arrivals(const uint8_t** at, mdpsm_report* report, bool* sane)
{
    report->gaps = (uint16_t)take_field(at, 2);
    report->position = take_field(at, 4);
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++) {
        mdpsm_arrival* arrival = &report->arrivals[s];
        arrival->delay = take_float(at, sane);
        arrival->offset = take_float(at, sane);
        arrival->quality = take_float(at, sane);
        *sane = *sane && fabsf(arrival->delay) <= 1024 && fabsf(arrival->offset) <= 0.5F;
    }
}

size_t mdpsm_write_report(const mdpsm_scheme* scheme,
                          int carriers,
                          const mdpsm_report* report,
                          const mdpsm_complex* h,
                          uint8_t* bytes)
{
    uint8_t* at = (uint8_t*)memcpy(bytes, magic, sizeof magic) + sizeof magic;
    put_field(&at,
              report->has_note       ? REPORT_VERSION_NOTE
              : report->has_arrivals ? REPORT_VERSION_ARRIVALS
                                     : REPORT_VERSION,
              1);
    put_field(&at,
              (report->has_channel ? HAS_CHANNEL : 0) |
                  (report->has_note && report->has_arrivals ? HAS_ARRIVALS : 0),
              1);
    put_field(&at, mdpsm_frame_scheme_id(scheme), 2);
    put_field(&at, report->session, 2);
    put_field(&at, report->frame, 2);
    put_field(&at, report->mobile, 4);
    put_field(&at, report->next, 2);
    for (size_t i = 0; i < sizeof report->held; i++)
        put_field(&at, report->held[i], 1);
    put_float(&at, report->noise_variance);
    if (report->has_arrivals)
        put_arrivals(&at, report);
    for (size_t i = 0; report->has_note && i < sizeof report->note; i++)
        put_field(&at, report->note[i], 1);
    for (size_t e = 0;
         report->has_channel && e < channel_entries(&scheme->info, carriers);
         e++) {
        put_float(&at, h[e].re);
        put_float(&at, h[e].im);
    }
    append_crc(bytes, (size_t)(at - bytes));
    return (size_t)(at - bytes) + 4;
}

report_verdict mdpsm_parse_report(const mdpsm_scheme* scheme,
                                  int carriers,
                                  const uint8_t* bytes,
                                  size_t n,
                                  mdpsm_report* report,
                                  mdpsm_complex* h)
{
    if (n > mdpsm_longest_report(carriers))
        return REPORT_OVERSIZED;
    if (n >= sizeof magic && memcmp(bytes, magic, sizeof magic) != 0)
        return REPORT_FOREIGN;
    if (n < REPORT_FIXED_BYTES + 4 || !crc_holds(bytes, n - 4))
        return REPORT_CORRUPT;
    const uint8_t* at = bytes + sizeof magic;
    const uint32_t version = take_field(&at, 1);
    const uint32_t flags = take_field(&at, 1);
    if (version > REPORT_VERSION_NOTE)
        return REPORT_NEWER;
    if (version < REPORT_VERSION || take_field(&at, 2) != mdpsm_frame_scheme_id(scheme))
        return REPORT_FOREIGN;
    report->has_channel = flags & HAS_CHANNEL;
    const size_t entries =
        report->has_channel ? channel_entries(&scheme->info, carriers) : 0;
    report->has_note = version == REPORT_VERSION_NOTE;
    report->has_arrivals = version == REPORT_VERSION_ARRIVALS || (flags & HAS_ARRIVALS);
    const size_t fixed = REPORT_FIXED_BYTES +
                         (report->has_arrivals ? REPORT_ARRIVAL_BYTES : 0) +
                         (report->has_note ? REPORT_NOTE_BYTES : 0);
    if (flags > (HAS_CHANNEL | (report->has_note ? HAS_ARRIVALS : 0)) ||
        n != fixed + 8 * entries + 4)
        return REPORT_CORRUPT;

    report->session = (uint16_t)take_field(&at, 2);
    report->frame = (uint16_t)take_field(&at, 2);
    report->mobile = take_field(&at, 4);
    report->next = (uint16_t)take_field(&at, 2);
    for (size_t i = 0; i < sizeof report->held; i++)
        report->held[i] = (uint8_t)take_field(&at, 1);
    bool sane = true;
    report->noise_variance = take_float(&at, &sane);
    if (report->has_arrivals)
        take_arrivals(&at, report, &sane);
    for (size_t i = 0; report->has_note && i < sizeof report->note; i++)
        report->note[i] = (uint8_t)take_field(&at, 1);
    for (size_t e = 0; e < entries; e++) {
        h[e].re = take_float(&at, &sane);
        h[e].im = take_float(&at, &sane);
    }
    return sane && report->noise_variance >= 0 ? REPORT_VALID : REPORT_CORRUPT;
}
