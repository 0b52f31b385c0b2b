// SPDX-License-Identifier: GPL-3.0-or-later
/** Builds the joint precoder's tables. */
#include "precoding/joint.h"
#include "support.h"

#include <math.h>

enum { START_MODES = 3 };

/** Spatial modulation starts on the strongest modes alone, through rows of the DFT. */
static void spread_spatial(joint_station* station)
{
    const int columns = station->book.columns;
    for (int mode = 0; mode < columns && mode < START_MODES; mode++)
        for (int column = 0; column < columns; column++)
            station->spread[mode][column] =
                narrow(cexp(-2 * MDPSM_PI * I * mode * column / columns));
}

/** Multiplexing starts with a mode for each stream, at the same least distance. */
static void spread_streams(joint_station* station, int bits)
{
    const int streams = station->book.columns;
    for (int i = 0; i < streams; i++)
        station->spread[i][i].re =
            (float)sqrt(mdpsm_qam_energy(stream_bits(bits, streams, i)));
}

/** On channels with a symmetry, such as H1 = H2, a start that shares it is a saddle. */
static void unsettle(joint_station* station, int index)
{
    const int n_rx = station->precoder->n_rx;
    station->n_modes = n_rx < MAX_STREAMS ? n_rx : MAX_STREAMS;
    for (int mode = 0; mode < station->n_modes; mode++)
        for (int column = 0; column < station->book.columns; column++) {
            const double n =
                1 + (column * MAX_STREAMS + mode) * MDPSM_MAX_STATIONS + index;
            mdpsm_complex* entry = &station->spread[mode][column];
            *entry = narrow(widen(*entry) + 0.1 * cexp(I * n * n));
        }
}

/** Spatial modulation if `streams` is NULL. */
static mdpsm_joint*
create(const mdpsm_scheme* scheme, const int* streams, mdpsm_error* error)
{
    const mdpsm_scheme_info* info = &scheme->info;
    const kernel_table* kernels = mdpsm_choose_kernels(error);
    if (!kernels || !mdpsm_check_joint(info, error))
        return NULL;
    size_t most[MDPSM_MAX_STATIONS];
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++)
        most[s] = most_differences(1 << word_bits(info, s));
    /* As joint_kernel.c and joint_slope_kernel.c lay them out. */
    const int n_vectors = info->n_rx * (5 * (info->n_tx[0] + info->n_tx[1]) +
                                        10 * info->n_rx + 3 * JOINT_TILE);
    void* workspace = NULL;
    mdpsm_joint* joint = mdpsm_allocate_with_workspace(
        sizeof *joint + (most[0] + most[1]) * sizeof(difference),
        (size_t)n_vectors + most[1],
        &workspace,
        error);
    if (!joint)
        return NULL;
    joint->kernels = kernels;
    joint->workspace = workspace;
    joint->weight = (float)(exp2(2 * info->bits_per_use) * info->bits_per_use / 2);
    /* So many points in so many dimensions cannot lie much further apart. */
    joint->sharpest = (float)(1.5 * exp2(info->bits_per_use / fmin(info->n_rx, 4)));
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++) {
        joint_station* station = &joint->station[s];
        station->precoder = mdpsm_precoder_create(scheme, s, error);
        if (!station->precoder) {
            mdpsm_joint_destroy(joint);
            return NULL;
        }
        if (streams) {
            mdpsm_stream_codebook(word_bits(info, s), streams[s], &station->book);
            mdpsm_precode_streams(station->precoder, scheme, &station->book);
            spread_streams(station, word_bits(info, s));
        } else {
            mdpsm_spatial_codebook(info, s, &station->book);
            spread_spatial(station);
        }
        unsettle(station, s);
        difference* list = joint->storage + s * most[0];
        station->n_differences = mdpsm_list_differences(&station->book, list);
        station->differences = list;
    }
    return joint;
}

mdpsm_joint* mdpsm_joint_create(const mdpsm_scheme* scheme, mdpsm_error* error)
{
    if (is_joint(&scheme->info))
        return create(scheme, NULL, error);
    mdpsm_set_error(error,
                    "the scheme's precoder is not joint; choose that, or compute each "
                    "station's weights alone");
    return NULL;
}

mdpsm_joint* mdpsm_joint_multiplexing(const mdpsm_scheme* scheme,
                                      const int* streams,
                                      mdpsm_error* error)
{
    return create(scheme, streams, error);
}

void mdpsm_joint_destroy(mdpsm_joint* joint)
{
    for (int s = 0; joint && s < MDPSM_MAX_STATIONS; s++)
        mdpsm_precoder_destroy(joint->station[s].precoder);
    mdpsm_release(joint);
}

size_t mdpsm_compute_joint(mdpsm_joint* joint,
                           const mdpsm_complex* const* h,
                           double noise_variance,
                           bool refine,
                           size_t n,
                           mdpsm_complex* const* p,
                           float* const* beta)
{
    return joint->kernels->compute_joint(joint, h, noise_variance, refine, n, p, beta);
}
