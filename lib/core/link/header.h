// SPDX-License-Identifier: GPL-3.0-or-later
/** A frame's header, and its present version on the air. docs/formats.md specifies it. */
#ifndef MDPSM_CORE_LINK_HEADER_H
#define MDPSM_CORE_LINK_HEADER_H

#include "ofdm/format.h"

enum {
    FRAME_VERSION = 6,
    /** Frames and packets are numbered modulo these. */
    FRAME_NUMBERS = 1 << 10,
    PACKET_NUMBERS = 1 << 13,
    /** How many packets may be under way, in frames of their own and in bundles. */
    PACKET_WINDOW = 256,
    BUNDLE_WINDOW = 2048,
    /** They are numbered from 1. A bundle that will not be repeated has 0. */
    HARQ_PROCESSES = 31,
};

/** A header carries the kind's number, so this list may only grow at the end. */
enum { FRAME_SOUNDING, FRAME_PACKET, FRAME_BUNDLE, FRAME_PROBE, FRAME_KINDS };

/** The versions in which a header can be written. */
enum {
    DIALECT_CURRENT,
    /** A sounding that a mobile of any release can read. One that reads the present
     *  version also sees that the stations do. */
    DIALECT_GREETING,
    DIALECT_LEGACY, /**< versions 1 to 5 */
};

typedef struct {
    uint8_t dialect, kind;
    bool wants_channel, wants_arrivals; /**< in the mobile's report */
    bool addressed;  /**< It is for one mobile, whose tag is XORed into `scheme`. */
    uint16_t scheme; /**< mdpsm_frame_scheme_id */
    uint16_t session, frame;
    payload_format payload;

    /* The kind says which of these a header has. */
    uint16_t oldest;      /**< The stations will send no earlier packet again. */
    uint8_t offset;       /**< of the frame's packet from the oldest */
    uint8_t harq_process; /**< names the soft values that a repeated bundle adds to */
    uint8_t probe_point;
    uint16_t probe_number;
} link_header;

typedef enum {
    HEADER_VALID,
    HEADER_DAMAGED,
    /** Its version, or a value in it, comes from a later release. */
    HEADER_NEWER,
} header_verdict;

/** Begins a header, with what follows from its kind. A payload has the scheme's alphabets
 *  and no code until the caller chooses others. */
MDPSM_API link_header mdpsm_new_header(int kind, uint16_t frame);

/** A bundle's transmissions must be scrambled alike, so its process gives the seed. */
static inline uint16_t seed_of(const link_header* header)
{
    return header->harq_process ? FRAME_NUMBERS + header->harq_process : header->frame;
}

/** Whether headers of this kind name the oldest packet. */
MDPSM_API bool mdpsm_names_oldest(int kind);

/** These two leave the CRC to the caller. */
void mdpsm_write_current_header(const link_header* header, uint8_t* bytes);
header_verdict mdpsm_parse_current_header(const uint8_t* bytes, link_header* header);

#endif
