// SPDX-License-Identifier: GPL-3.0-or-later
/** The mobile's report to the stations, which docs/formats.md specifies. */
#ifndef MDPSM_CORE_FRAME_REPORT_H
#define MDPSM_CORE_FRAME_REPORT_H

#include <mdpsm/frame.h>

enum {
    REPORT_VERSION = 1,
    /** The same with arrivals, for a frame that wants them. */
    REPORT_VERSION_ARRIVALS = 2,
    REPORT_ARRIVAL_BYTES = 30,
    /** Either, with a note from the mobile's program to the stations'. */
    REPORT_VERSION_NOTE = 3,
    REPORT_NOTE_BYTES = 64,
    /** The high half of `mobile`, if it takes addressed frames. The low half is its tag.
     */
    REPORT_TAKES_ADDRESSED = 0xAD02,
    REPORT_WINDOW = 256, /**< packets that may be under way */
};

/** `carriers` counts those with data, here and below. */
static inline size_t mdpsm_longest_report(int carriers)
{
    return 58 + REPORT_ARRIVAL_BYTES + REPORT_NOTE_BYTES +
           (size_t)carriers * 8 * MDPSM_FRAME_MAX_ANTENNAS * 2 * MDPSM_FRAME_MAX_ANTENNAS;
}

typedef struct {
    uint16_t session, frame; /**< of the frame that it answers */
    uint32_t mobile;         /**< changes when the mobile restarts */
    uint16_t next;           /**< every packet before this one has been delivered */
    uint8_t held[REPORT_WINDOW / 8]; /**< bit i: packet next + i waits at the mobile */
    float noise_variance;
    bool has_channel, has_arrivals, has_note;
    uint16_t gaps;     /**< positions can be compared only while this stays the same */
    uint32_t position; /**< of the frame, in the mobile's samples */
    mdpsm_arrival arrivals[MDPSM_MAX_STATIONS];
    uint8_t note[REPORT_NOTE_BYTES];
} mdpsm_report;

typedef enum {
    REPORT_VALID,
    REPORT_CORRUPT,
    REPORT_OVERSIZED,
    REPORT_FOREIGN,
    REPORT_NEWER /**< of a later version */
} report_verdict;

/** From the first channel that a mobile measures. Its noise makes that unique, and yet
 * the same in every run of a simulation. The tag is never 0. */
MDPSM_API uint32_t mdpsm_mobile_identity(const mdpsm_scheme* scheme,
                                         int carriers,
                                         const mdpsm_complex* h);

/** Returns the number of bytes. `h` is as in mdpsm_frame. */
MDPSM_API size_t mdpsm_write_report(const mdpsm_scheme* scheme,
                                    int carriers,
                                    const mdpsm_report* report,
                                    const mdpsm_complex* h,
                                    uint8_t* bytes);

/** Accepts any bytes. `report` and `h` mean something only if the verdict is valid. */
MDPSM_API report_verdict mdpsm_parse_report(const mdpsm_scheme* scheme,
                                            int carriers,
                                            const uint8_t* bytes,
                                            size_t n,
                                            mdpsm_report* report,
                                            mdpsm_complex* h);

#endif
