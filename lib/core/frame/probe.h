// SPDX-License-Identifier: GPL-3.0-or-later
/** Frames of known data, and what a trial measures on them.
 *
 *  A probe's payload has a scheme of its own: the frame's antennas, or those of its first
 * station alone, with any alphabets and precoder. */
#ifndef MDPSM_CORE_FRAME_PROBE_H
#define MDPSM_CORE_FRAME_PROBE_H

#include <mdpsm/frame.h>
#include <mdpsm/mapping.h>

/** The header's `length` bytes, from the seed, its `backlog` and its `sequence`. */
MDPSM_API void
mdpsm_probe_bytes(uint64_t seed, const mdpsm_frame_header* header, uint8_t* bytes);

/** The scheme of the probes from now on. */
MDPSM_API void mdpsm_modulator_probe(mdpsm_modulator* modulator,
                                     const mdpsm_scheme* scheme);

/** Makes a probe's precoder take and give arrays for all the antennas of `frame`. */
MDPSM_API void mdpsm_precode_within(mdpsm_carrier_precoder* precoder,
                                    const mdpsm_scheme* frame);

typedef struct {
    mdpsm_error_counts counts; /**< of the hard decisions, before any decoding */
    /** Energies: of the known signal through G, and of the rest of what was received. */
    double signal, error;
    bool whole; /**< the CRC held */
} mdpsm_probe_result;

/** `reader` is one of the probe's scheme, whose tools can encode too. `points` is as in
 * mdpsm_detect_payload. */
MDPSM_API mdpsm_probe_result mdpsm_measure_probe(mdpsm_payload_reader* reader,
                                                 const mdpsm_frame* frame,
                                                 uint64_t seed,
                                                 mdpsm_complex* points);

/** The samples of the frame that mdpsm_next_frame has just given. */
typedef struct {
    /** In the silence before it, on the scale of its `noise_variance`. Unlike that, this
     * holds none of the signal's own distortion. */
    double noise_floor;
    double clipped; /**< the share of its samples that reach full scale */
    const mdpsm_complex* payload[MDPSM_FRAME_MAX_ANTENNAS];
    size_t n_payload;
} mdpsm_frame_samples;

MDPSM_API mdpsm_frame_samples mdpsm_inspect_frame(mdpsm_synchroniser* synchroniser);

#endif
