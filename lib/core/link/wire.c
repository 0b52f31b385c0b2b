// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/wire.h"
#include "fec/crc.h"
#include "link/legacy.h"
#include "link/report_fields.h"
#include "scheme/scheme.h"

#include <math.h>

static const uint8_t report_magic[4] = { 'M', 'D', 'P', 'R' };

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
    return (uint16_t)crc_of(bytes, (size_t)(at - bytes));
}

/** The header of a long head has its CRC inverted, which tells the two apart at no cost
 * in bits. */
static void invert_crc(uint8_t* header)
{
    for (int i = MDPSM_FRAME_HEADER_BYTES - CRC_BYTES; i < MDPSM_FRAME_HEADER_BYTES; i++)
        header[i] ^= 0xFF;
}

void mdpsm_pack_header(const link_header* header, uint8_t* bytes)
{
    if (header->dialect == DIALECT_CURRENT)
        mdpsm_write_current_header(header, bytes);
    else
        mdpsm_write_legacy_header(header, bytes);
    append_crc(bytes, MDPSM_FRAME_HEADER_BYTES - CRC_BYTES);
    if (header->payload.long_head)
        invert_crc(bytes);
}

header_verdict mdpsm_unpack_header(const uint8_t* bytes, link_header* header)
{
    const size_t n = MDPSM_FRAME_HEADER_BYTES - CRC_BYTES;
    const bool long_head = !crc_holds(bytes, n);
    if (long_head) {
        uint8_t inverted[MDPSM_FRAME_HEADER_BYTES];
        invert_crc(memcpy(inverted, bytes, sizeof inverted));
        if (bytes[0] < FRAME_VERSION || !crc_holds(inverted, n))
            return HEADER_DAMAGED;
    }
    if (bytes[0] < FRAME_VERSION)
        return mdpsm_parse_legacy_header(bytes, header);
    if (bytes[0] > FRAME_VERSION)
        return HEADER_NEWER;
    const header_verdict verdict = mdpsm_parse_current_header(bytes, header);
    header->payload.long_head = long_head;
    return verdict;
}

report_context mdpsm_report_context(const mdpsm_scheme* scheme, int carriers)
{
    enum {
        MOST_PATHS =
            MDPSM_FRAME_MAX_ANTENNAS * MDPSM_MAX_STATIONS * MDPSM_FRAME_MAX_ANTENNAS,
        /** This leaves room for the elements of later releases. */
        BESIDE_THE_CHANNEL = 16384,
    };
    const mdpsm_scheme_info* info = &scheme->info;
    return (report_context){ .scheme_id = mdpsm_frame_scheme_id(scheme),
                             .channel_entries = (size_t)(carriers * info->n_rx *
                                                         (info->n_tx[0] + info->n_tx[1])),
                             .longest =
                                 (size_t)carriers * MOST_PATHS * CHANNEL_ENTRY_BYTES +
                                 BESIDE_THE_CHANNEL };
}

size_t mdpsm_write_report(const report_context* context,
                          const mdpsm_report* report,
                          const mdpsm_complex* h,
                          uint8_t* bytes)
{
    uint8_t* at = bytes;
    put_bytes(&at, report_magic, sizeof report_magic);
    if (report->frame_version >= FRAME_VERSION) {
        put_field(&at, REPORT_VERSION, 1);
        at = mdpsm_write_current_report(context, report, h, at);
    } else {
        put_field(&at, (uint32_t)mdpsm_legacy_report_version(report), 1);
        at = mdpsm_write_legacy_report(context, report, h, at);
    }
    append_crc(bytes, (size_t)(at - bytes));
    return (size_t)(at - bytes) + CRC_BYTES;
}

/** Whether a receiver could have measured these values. NaN fails each comparison. */
static bool is_plausible(const report_context* context,
                         const mdpsm_report* report,
                         const mdpsm_complex* h)
{
    const float huge = 1e15F;
    bool plausible = report->noise_variance >= 0 && report->noise_variance < huge;
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++) {
        const mdpsm_arrival* arrival = &report->arrivals[s];
        plausible &= fabsf(arrival->delay) <= 1024 && fabsf(arrival->offset) <= 0.5F &&
                     fabsf(arrival->quality) < huge;
    }
    for (size_t e = 0; report->has_channel && e < context->channel_entries; e++)
        plausible &= fabsf(h[e].re) < huge && fabsf(h[e].im) < huge;
    return plausible;
}

report_verdict mdpsm_parse_report(const report_context* context,
                                  const uint8_t* bytes,
                                  size_t n,
                                  mdpsm_report* report,
                                  mdpsm_complex* h)
{
    if (n > context->longest)
        return REPORT_OVERSIZED;
    if (n >= sizeof report_magic && memcmp(bytes, report_magic, sizeof report_magic) != 0)
        return REPORT_FOREIGN;
    if (n < sizeof report_magic + 1 + CRC_BYTES || !crc_holds(bytes, n - CRC_BYTES))
        return REPORT_CORRUPT;
    const uint8_t* at = bytes + sizeof report_magic;
    const uint8_t* end = bytes + n - CRC_BYTES;
    const int version = (int)take_field(&at, 1);
    if (version > REPORT_VERSION)
        return REPORT_NEWER;
    *report = (mdpsm_report){ 0 };
    const report_verdict verdict =
        version == REPORT_VERSION
            ? mdpsm_parse_current_report(context, at, end, report, h)
            : mdpsm_parse_legacy_report(context, version, at, end, report, h);
    return verdict == REPORT_VALID && !is_plausible(context, report, h) ? REPORT_CORRUPT
                                                                        : verdict;
}

uint32_t mdpsm_mobile_identity(const report_context* context, const mdpsm_complex* h)
{
    const uint32_t crc = crc_of((const uint8_t*)h, context->channel_entries * sizeof *h);
    return (uint32_t)LATER_MOBILE_MARK << 16 | (1 + crc % 0xFFFF);
}

mobile_abilities mdpsm_mobile_abilities(int frame_version)
{
    const bool current = frame_version >= FRAME_VERSION;
    return (mobile_abilities){ .dialect = current ? DIALECT_CURRENT : DIALECT_LEGACY,
                               .takes_addressed = frame_version > FIRST_FRAME_VERSION,
                               .takes_bundles = frame_version > FIRST_FRAME_VERSION,
                               .takes_ldpc = current,
                               .bundle_window = current ? BUNDLE_WINDOW : PACKET_WINDOW };
}

uint8_t mdpsm_version_for_answer(const link_header* header)
{
    return header->dialect == DIALECT_LEGACY ? LAST_LEGACY_FRAME_VERSION : FRAME_VERSION;
}
