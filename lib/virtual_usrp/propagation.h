// SPDX-License-Identifier: GPL-3.0-or-later
/** The virtual air's signal processing, on pieces of up to PIECE samples. */
#ifndef MDPSM_VIRTUAL_PROPAGATION_H
#define MDPSM_VIRTUAL_PROPAGATION_H

#include <mdpsm/types.h>

#ifdef __cplusplus
extern "C" {
#endif

enum {
    /** Short enough that clocks 100 ppm apart slip by only 0.006 samples from its middle.
     */
    PIECE = 128,
    MAX_TAPS = 8,
    KERNEL_TAPS = 32,
    /** A piece, and the samples before it that its echoes come from. */
    LINE = PIECE + MAX_TAPS - 1,
    /** The samples of a sender that one piece needs. */
    SPAN = PIECE + MAX_TAPS - 1 + KERNEL_TAPS - 1,
    /** How many of them come before the one that is just arriving. */
    BEHIND = MAX_TAPS - 1 + KERNEL_TAPS / 2 - 1,
};

typedef struct {
    float re[PIECE], im[PIECE];
} piece;

/** A windowed sinc that reads `fraction` of a sample ahead. */
void interpolation_kernel(double fraction, float* kernel);

/** Filters `sent[SPAN]` into a line's real and imaginary parts. */
void interpolate(const mdpsm_complex* sent, const float* kernel, float line[2][LINE + 1]);

/** Adds one transmit antenna's `sent[SPAN]` to `heard[n_rx]`, through
 * `taps[n_rx][MAX_TAPS]`. */
void add_paths(const mdpsm_complex* sent,
               const float* kernel,
               const mdpsm_complex* taps,
               int n_taps,
               int n_rx,
               piece* heard);

/** Adds `from` to `to`, turning it by `turns + t * step` cycles. */
void add_turning(const piece* from, double turns, double step, int n_rx, piece* to);

double piece_energy(const piece* heard, int n_rx, size_t n);

/** The converter's view of `n` samples from `first`: with noise and DC, and clipped to
 * plus and minus 1. */
void digitise(const piece* heard,
              size_t first,
              const mdpsm_complex* noise,
              float deviation,
              mdpsm_complex dc,
              size_t n,
              mdpsm_complex* out);

/** The transmitter's side: clips, and lets the amplifier settle. `age` is the number of
 * the sample within its burst. */
mdpsm_complex radiate(mdpsm_complex sample, int64_t age);

#ifdef __cplusplus
}
#endif

#endif
