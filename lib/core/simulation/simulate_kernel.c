// SPDX-License-Identifier: GPL-3.0-or-later
/** The plain Monte Carlo: a coherence block a lane, through the very lane functions that
 *  the streaming kernels use. Nothing is transposed on the way. */
#include "simulation/link_lanes.h"

typedef struct {
    vint antenna, symbol;
    vfloat energy;
} outcome;

/** For values below 256. */
INLINE vint count_ones(vint x)
{
    x -= x >> 1 & 0x55;
    x = (x & 0x33) + (x >> 2 & 0x33);
    return (x + (x >> 4)) & 0x0F;
}

INLINE void send_use(const mdpsm_simulator* sim,
                     int n_rx,
                     const int* n_tx,
                     bool is_rival,
                     const link_state* link,
                     vcounter uses,
                     outcome* sum)
{
    const mdpsm_scheme_info* info = &sim->scheme.info;
    const int n_stations = info->n_stations == 2 ? 2 : 1;
    vint sent[MDPSM_MAX_STATIONS] = { 0 };
    vcomplex y[MDPSM_MAX_RX];
    draw_words(sim, uses, sent);
    transmit(sim, n_rx, n_tx, is_rival, link, sent, y, &sum->energy);
    add_noise_lanes(sim->channel, uses, y);

    vint found[MDPSM_MAX_STATIONS];
    if (is_rival) {
        KERNEL(detect_rival_lanes)(sim, y, found);
    } else if (info->receiver == MDPSM_RECEIVER_AWARE) {
        KERNEL(detect_aware_lanes)(sim->detector, y, found);
    } else {
        for (int r = 0; r < n_rx; r++)
            y[r] = vc_scale(y[r], link->gain);
        KERNEL(detect_lanes)(sim->detector, y, found);
    }
    for (int s = 0; s < n_stations; s++) {
        const vint wrong = sent[s] ^ found[s];
        sum->antenna += count_ones(wrong & (n_rx - 1));
        sum->symbol += count_ones(wrong >> info->antenna_bits);
    }
}

static void add_outcome(outcome sum, size_t n, mdpsm_tally* tally)
{
    tally->energy += vsum(vkeep(vfirst(n), sum.energy));
    const vmask wrong = vfirst(n) & ~vequal(sum.antenna | sum.symbol, vsplat_int(0));
    for (unsigned lanes = vmask_bits(wrong); lanes; lanes &= lanes - 1) {
        const int lane = __builtin_ctz(lanes);
        const double errors = sum.antenna[lane] + sum.symbol[lane];
        tally->bit_errors += errors;
        tally->antenna_errors += sum.antenna[lane];
        tally->symbol_errors += sum.symbol[lane];
        tally->squared_errors += errors * errors;
    }
}

void KERNEL(simulated_channels)(mdpsm_simulator* simulator,
                                uint64_t first_block,
                                size_t n_blocks,
                                mdpsm_complex* const* known)
{
    const mdpsm_scheme_info* info = &simulator->scheme.info;
    link_state link = KERNEL(lay_out_link)(simulator);
    for (size_t i = 0; i < n_blocks; i += LANES) {
        const size_t n = min_size(LANES, n_blocks - i);
        KERNEL(draw_channels)(simulator, vcounter_from(first_block + i, 1), 0, 1, &link);
        for (int s = 0; s < info->n_stations; s++) {
            const int size = info->n_rx * info->n_tx[s];
            KERNEL(scatter_arrays)(link.known[s], size, n, known[s] + i * (size_t)size);
        }
    }
}

void KERNEL(simulate_with)(mdpsm_simulator* simulator,
                           const mdpsm_complex* const* w,
                           uint64_t first_block,
                           size_t n_blocks,
                           mdpsm_tally* tally)
{
    const mdpsm_scheme_info* info = &simulator->scheme.info;
    const int n_rx = info->n_rx;
    const uint64_t coherence = (uint64_t)info->coherence;
    link_state link = KERNEL(lay_out_link)(simulator);
    for (size_t i = 0; i < n_blocks; i += LANES) {
        const size_t n = min_size(LANES, n_blocks - i);
        const vcounter blocks = vcounter_from(first_block + i, 1);
        KERNEL(draw_channels)(simulator, blocks, 0, 1, &link);
        for (int s = 0; w && s < info->n_stations; s++) {
            const int size = n_rx * info->n_tx[s];
            vc_load_arrays(w[s] + i * (size_t)size, size, n, link.w[s]);
        }
        KERNEL(start_fade)(simulator, w == NULL, n, &link, tally);
        outcome sum = { 0 };
        for (uint64_t t = 0; t < coherence; t++) {
            const vcounter uses =
                vcounter_from((first_block + i) * coherence + t, coherence);
            if (simulator->rival)
                send_use(simulator, n_rx, info->n_tx, true, &link, uses, &sum);
            else if (n_rx == 4 && info->n_tx[0] == 4 &&
                     info->n_tx[info->n_stations - 1] == 4)
                send_use(simulator, 4, (const int[]){ 4, 4 }, false, &link, uses, &sum);
            else
                send_use(simulator, n_rx, info->n_tx, false, &link, uses, &sum);
        }
        add_outcome(sum, n, tally);
    }
}
