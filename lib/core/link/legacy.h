// SPDX-License-Identifier: GPL-3.0-or-later
/** The adapter for what earlier releases use: frames of versions 1 to 5, reports of
 *  versions 1 to 3, and mdpsm_frame_header, which mirrors those frames. No other file
 *  knows how these are laid out. */
#ifndef MDPSM_CORE_LINK_LEGACY_H
#define MDPSM_CORE_LINK_LEGACY_H

#include "link/report.h"

enum {
    /** A mobile of the first release reads no frame that is addressed, or a bundle. */
    FIRST_FRAME_VERSION = 1,
    LAST_LEGACY_FRAME_VERSION = 5,
    /** Every later mobile has this as the high half of its identity. */
    LATER_MOBILE_MARK = 0xAD02,
};

link_header mdpsm_from_public_header(const mdpsm_frame_header* old);
/** False if the header says more than the public structure can. */
bool mdpsm_to_public_header(const link_header* header, mdpsm_frame_header* old);

/* These four are as the functions for the present versions. */
void mdpsm_write_legacy_header(const link_header* header, uint8_t* bytes);
header_verdict mdpsm_parse_legacy_header(const uint8_t* bytes, link_header* header);
uint8_t* mdpsm_write_legacy_report(const report_context* context,
                                   const mdpsm_report* report,
                                   const mdpsm_complex* h,
                                   uint8_t* at);
report_verdict mdpsm_parse_legacy_report(const report_context* context,
                                         int version,
                                         const uint8_t* at,
                                         const uint8_t* end,
                                         mdpsm_report* report,
                                         mdpsm_complex* h);

int mdpsm_legacy_report_version(const mdpsm_report* report);

#endif
