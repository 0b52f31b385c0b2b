// SPDX-License-Identifier: GPL-3.0-or-later
/** Writes and parses headers and reports of every version, and says which version an end
 *  is to use with the other. The parsers accept any bytes, and what they fill means
 *  something only if the verdict is valid. */
#ifndef MDPSM_CORE_LINK_WIRE_H
#define MDPSM_CORE_LINK_WIRE_H

#include "link/report.h"

/** Writes MDPSM_FRAME_HEADER_BYTES. */
MDPSM_API void mdpsm_pack_header(const link_header* header, uint8_t* bytes);
MDPSM_API header_verdict mdpsm_unpack_header(const uint8_t* bytes, link_header* header);

/** `carriers` counts those with data. */
MDPSM_API report_context mdpsm_report_context(const mdpsm_scheme* scheme, int carriers);

/** Returns the number of bytes. `h` is as in mdpsm_frame. */
MDPSM_API size_t mdpsm_write_report(const report_context* context,
                                    const mdpsm_report* report,
                                    const mdpsm_complex* h,
                                    uint8_t* bytes);
MDPSM_API report_verdict mdpsm_parse_report(const report_context* context,
                                            const uint8_t* bytes,
                                            size_t n,
                                            mdpsm_report* report,
                                            mdpsm_complex* h);

/** A digest of the first channel that a mobile measures. The noise makes that unique, and
 *  yet the same in every run of a simulation. The tag is never 0. */
MDPSM_API uint32_t mdpsm_mobile_identity(const report_context* context,
                                         const mdpsm_complex* h);

/** How the stations must send to a mobile. */
typedef struct {
    uint8_t dialect;
    bool takes_addressed, takes_bundles;
    bool takes_ldpc; /**< with its retransmissions, long heads, and any training */
    int bundle_window;
} mobile_abilities;

/** From the `frame_version` of its reports. */
MDPSM_API mobile_abilities mdpsm_mobile_abilities(int frame_version);

/** The `frame_version` of a report that the stations who sent this header can read. */
MDPSM_API uint8_t mdpsm_version_for_answer(const link_header* header);

#endif
