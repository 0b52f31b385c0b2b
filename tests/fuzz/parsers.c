// SPDX-License-Identifier: GPL-3.0-or-later
#include "parsers.h"
#include "core/frame/bundle.h"
#include "core/frame/report.h"

#include <stdlib.h>
#include <string.h>

/** Bit by bit, and so a check on the library's table. */
static void mend_checksum(uint8_t* bytes, size_t size)
{
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i + 4 < size; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (-(crc & 1) & 0xEDB88320);
    }
    for (size_t i = 0; i < 4 && size >= 4; i++)
        bytes[size - 4 + i] = (uint8_t)(~crc >> (8 * i));
}

bool fuzz_header(const uint8_t* data, size_t size)
{
    if (size < 1 + MDPSM_FRAME_HEADER_BYTES)
        return false;
    uint8_t bytes[MDPSM_FRAME_HEADER_BYTES];
    uint8_t again[MDPSM_FRAME_HEADER_BYTES];
    memcpy(bytes, data + 1, sizeof bytes);
    if (data[0] & 1)
        mend_checksum(bytes, sizeof bytes);
    mdpsm_frame_header header;
    if (!mdpsm_parse_header(bytes, &header))
        return false;
    mdpsm_write_header(&header, again);
    if (header.length > (header.kind == MDPSM_FRAME_BUNDLE ? MDPSM_FRAME_MAX_BUNDLE
                                                           : MDPSM_FRAME_MAX_PAYLOAD) ||
        memcmp(bytes, again, sizeof bytes) != 0)
        abort();
    return true;
}

bool fuzz_bundle(const uint8_t* data, size_t size)
{
    uint8_t* bytes = size > 1 ? malloc(--size) : NULL;
    if (!bytes)
        return false;
    memcpy(bytes, data + 1, size);
    const size_t listed = BUNDLE_FIXED_BYTES + 3U * bytes[0];
    if (data[0] & 1 && listed <= size)
        mend_checksum(bytes, listed);
    mdpsm_bundled packets[BUNDLE_MOST_PACKETS];
    const size_t n = mdpsm_parse_bundle(bytes, size, packets);
    bool whole = n > 0;
    for (size_t i = 0; i < n; i++)
        whole = whole && packets[i].bytes;
    uint8_t* again = whole ? malloc(size) : NULL;
    if (again && (mdpsm_write_bundle(packets, n, again) != size ||
                  memcmp(bytes, again, size) != 0))
        abort();
    free(again);
    free(bytes);
    return whole;
}

bool fuzz_report(const uint8_t* data, size_t size)
{
    /* The smallest scheme, so that a fuzzer can hit on a report of the right length. */
    static mdpsm_scheme* scheme;
    const mdpsm_scheme_config config = {
        .n_stations = 1, .n_tx = { 1 }, .n_rx = 1, .alphabet = { { .name = "bpsk" } }
    };
    scheme = scheme ? scheme : mdpsm_scheme_create(&config, NULL);
    uint8_t* bytes = size > 1 ? malloc(--size) : NULL;
    if (!bytes)
        return false;
    memcpy(bytes, data + 1, size);
    if (data[0] & 1)
        mend_checksum(bytes, size);
    mdpsm_report report;
    mdpsm_complex h[48];
    uint8_t again[58 + REPORT_ARRIVAL_BYTES + REPORT_NOTE_BYTES + sizeof h];
    const bool valid =
        mdpsm_parse_report(scheme, 48, bytes, size, &report, h) == REPORT_VALID;
    if (valid && (mdpsm_write_report(scheme, 48, &report, h, again) != size ||
                  memcmp(bytes, again, size) != 0))
        abort();
    free(bytes);
    return valid;
}

#ifdef FUZZ_TARGET
int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    FUZZ_TARGET(data, size);
    return 0;
}
#endif
