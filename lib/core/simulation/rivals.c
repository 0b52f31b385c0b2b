// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulation/rivals.h"
#include "precoding/joint.h"
#include "simulation/link.h"
#include "support.h"

mdpsm_complex mdpsm_rival_point(int bits, int label)
{
    return narrow(mdpsm_qam_point(bits, label));
}

bool mdpsm_rival_streams(const mdpsm_scheme* scheme,
                         mdpsm_rival_kind kind,
                         int station,
                         mdpsm_streams* streams,
                         mdpsm_error* error)
{
    const mdpsm_scheme_info* info = &scheme->info;
    const int bits = word_bits(info, station);
    if (info->n_stations != 2)
        return FAIL(error, "it needs two stations; give two, as in 4,4 antennas");
    if (info->n_rx == 1)
        return FAIL(error,
                    "with one receive antenna there is nothing to multiplex, and rzf is "
                    "beamforming; use two or more");
    if (bits > MAX_CODEBOOK_BITS)
        return FAIL(error,
                    "station %d sends %d bits per channel use, and its exact detector "
                    "takes up to %d; "
                    "use a smaller alphabet or fewer receive antennas",
                    station + 1,
                    bits,
                    MAX_CODEBOOK_BITS);
    /* QPSK streams as far as the antennas allow, and two at least. */
    const int wanted = bits == 2 ? 2 : (bits + 1) / 2;
    streams->n = kind == RIVAL_BEAMFORMING ? 1
                 : wanted < info->n_rx     ? wanted
                                           : info->n_rx;
    for (int i = 0; i < streams->n; i++)
        streams->bits[i] = stream_bits(bits, streams->n, i);
    return kind != RIVAL_JOINT_MULTIPLEXING || mdpsm_check_joint(info, error);
}

/** Streams of unequal size get powers that make their minimum distances equal. */
static void share_power(rival* r, int station, int bits)
{
    const int streams = r->book[station].columns;
    double total = 0;
    for (int i = 0; i < streams; i++)
        total += mdpsm_qam_energy(stream_bits(bits, streams, i));
    for (int i = 0; i < streams; i++)
        r->amplitude[station][i] = (float)sqrt(
            streams * mdpsm_qam_energy(stream_bits(bits, streams, i)) / total);
}

bool mdpsm_simulate_rival(mdpsm_simulator* simulator,
                          mdpsm_rival_kind kind,
                          mdpsm_error* error)
{
    const mdpsm_scheme* scheme = &simulator->scheme;
    int streams[MDPSM_MAX_STATIONS];
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++) {
        mdpsm_streams sent;
        if (!mdpsm_rival_streams(scheme, kind, s, &sent, error))
            return false;
        streams[s] = sent.n;
    }
    mdpsm_joint* joint = NULL;
    if (kind == RIVAL_JOINT_MULTIPLEXING) {
        joint = mdpsm_joint_multiplexing(scheme, streams, error);
        if (!joint)
            return false;
    }
    /* A table of real numbers, then both G and every word as received. */
    const size_t n_vectors = ((size_t)1 << scheme->info.bits_per_use) / 2 +
                             (size_t)(2 * (MAX_STREAMS + MAX_WORDS) * scheme->info.n_rx);
    void* workspace = NULL;
    rival* r = mdpsm_allocate_with_workspace(sizeof *r, n_vectors, &workspace, error);
    if (!r) {
        mdpsm_joint_destroy(joint);
        return false;
    }
    r->kind = kind;
    r->workspace = workspace;
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++) {
        mdpsm_stream_codebook(word_bits(&scheme->info, s), streams[s], &r->book[s]);
        mdpsm_precode_streams(simulator->precoder[s], scheme, &r->book[s]);
        share_power(r, s, word_bits(&scheme->info, s));
    }
    mdpsm_joint_destroy(simulator->joint);
    simulator->joint = joint;
    simulator->rival = r;
    return true;
}

void mdpsm_simulated_channels(mdpsm_simulator* simulator,
                              uint64_t first_block,
                              size_t n_blocks,
                              mdpsm_complex* const* known)
{
    simulator->kernels->simulated_channels(simulator, first_block, n_blocks, known);
}

void mdpsm_simulate_with(mdpsm_simulator* simulator,
                         const mdpsm_complex* const* w,
                         uint64_t first_block,
                         size_t n_blocks,
                         mdpsm_tally* tally)
{
    tally->blocks += (double)n_blocks;
    simulator->kernels->simulate_with(simulator, w, first_block, n_blocks, tally);
}
