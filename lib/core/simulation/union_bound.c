// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulation/beta_sampler.h"
#include "simulation/pairs.h"
#include "support.h"

/** `group[i]` numbers the antenna of point i, in order of first appearance. */
static void
add_pattern(pair_model* model, const mdpsm_scheme_info* info, const int* group)
{
    pattern p = { .weight =
                      1.0 / (info->bits_per_use * model->size[0] * model->size[1]) };
    int n_groups = 0;
    for (int i = 0; i < 4; i++) {
        /* An absent station's points, which are 0, count once: with the first group. */
        if (group[i] > n_groups || (i % 2 >= info->n_stations && group[i] != 0))
            return;
        if (group[i] == n_groups)
            p.weight *= info->n_rx - n_groups++;
    }
    if (n_groups > info->n_rx)
        return;
    for (int s = 0; s < info->n_stations; s++) {
        p.weight /= info->n_rx;
        if (group[s] != group[s + 2])
            p.antenna_errors +=
                info->antenna_bits * (info->n_rx / 2.0) / (info->n_rx - 1);
    }
    for (int c = 0; c < N_CROSS; c++)
        p.shares[c] = group[cross_terms[c][0]] == group[cross_terms[c][1]];
    model->patterns[model->n_patterns++] = p;
}

pair_model mdpsm_pair_model(const mdpsm_scheme_info* info)
{
    pair_model model = { .size = { 1 << info->label_bits[0], 1 << info->label_bits[1] } };
    for (int code = 0; code < 64; code++)
        add_pattern(&model, info, (int[]){ 0, code & 3, code >> 2 & 3, code >> 4 });
    return model;
}

beta_law* mdpsm_beta_law(const mdpsm_scheme* scheme,
                         const mdpsm_simulation_config* config,
                         mdpsm_error* error)
{
    const mdpsm_scheme_info* info = &scheme->info;
    mdpsm_simulation_config deep = *config;
    deep.estimator = MDPSM_ESTIMATOR_DEEP;
    mdpsm_simulator* sampler = mdpsm_simulator_create(scheme, &deep, error);
    if (sampler && info->n_stations == 2 && info->normalisation == MDPSM_NORM_OWN) {
        mdpsm_set_error(error,
                        "the union bound needs one beta for both stations; choose the "
                        "normalisation mean or harmonic");
        mdpsm_simulator_destroy(sampler);
        return NULL;
    }
    beta_law* law = sampler ? mdpsm_allocate(sizeof *law, error) : NULL;
    /* Large arrays cost more a draw, and their beta varies less. */
    const int n_batches =
        (int)fmin(16384, fmax(512, 8e6 / (info->n_rx * info->n_rx * info->n_tx[0])));
    for (int i = 0; law && i < n_batches; i++) {
        beta_batch batch;
        const double snr =
            pow(sampler->least_distance, 2) / (4 * sampler->noise_variance);
        mdpsm_sample_beta(sampler, snr, (uint64_t)i * DEEP_BATCH, DEEP_BATCH, &batch);
        for (int j = 0; j < DEEP_BATCH; j++) {
            const int bin = bin_of(BETA_BINS, batch.used[0][j]);
            law->probability[bin] += batch.weight[j] / (n_batches * DEEP_BATCH);
            law->mean[bin] +=
                batch.used[0][j] * batch.weight[j] / (n_batches * DEEP_BATCH);
        }
    }
    for (int bin = 0; law && bin < BETA_BINS.n; bin++)
        law->mean[bin] /= law->probability[bin] > 0 ? law->probability[bin] : 1;
    mdpsm_simulator_destroy(sampler);
    return law;
}

/** Bit errors per bit sent at each squared distance, if every mistake were certain. */
static void fill_spectrum(const mdpsm_scheme_info* info, double* spectrum)
{
    const pair_model model = mdpsm_pair_model(info);
    double complex points[MDPSM_MAX_STATIONS][MDPSM_MAX_POINTS];
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++)
        for (int k = 0; k < MDPSM_MAX_POINTS; k++)
            points[s][k] = widen(info->points[s][k]);
    const double complex* const both[] = { points[0], points[1] };
    for (int index = 0; index < count_pairs(&model); index++) {
        const point_pair pair = pair_at(&model, both, index);
        for (const pattern* p = model.patterns; p < model.patterns + model.n_patterns;
             p++)
            spectrum[bin_of(DISTANCE_BINS,
                            (float)(squared_distance(&pair, p) * (1 + 1e-6)))] +=
                p->weight * (pair.label_errors + p->antenna_errors);
    }
}

static double bound_at(const double* spectrum, const beta_law* law, double noise_variance)
{
    double total = 0;
    for (int b = 0; b < BETA_BINS.n; b++) {
        double sum = 0;
        double probability = law->probability[b] > 0;
        for (int d = 0; d < DISTANCE_BINS.n && sum < 1 && probability > 1e-12 * sum; d++)
            if (spectrum[d] > 0) {
                probability = pair_error(
                    d ? bin_edge(DISTANCE_BINS, d) : 0, law->mean[b], noise_variance);
                sum += spectrum[d] * probability;
            }
        /* Capping each fade, not the mean, keeps the bound useful at low diversity. */
        total += law->probability[b] * fmin(sum, 1);
    }
    return fmin(total, 1);
}

bool mdpsm_union_bound(const mdpsm_scheme* scheme,
                       const mdpsm_simulation_config* config,
                       const double* ebn0_db,
                       size_t n,
                       double* bound,
                       mdpsm_error* error)
{
    mdpsm_simulation_config highest = *config;
    highest.channel.ebn0_db = -100;
    for (size_t i = 0; i < n; i++) {
        if (!mdpsm_noise_variance(scheme, ebn0_db[i], &bound[i], error))
            return false;
        highest.channel.ebn0_db = fmax(highest.channel.ebn0_db, ebn0_db[i]);
    }
    beta_law* law = mdpsm_beta_law(scheme, &highest, error);
    double* spectrum =
        law ? mdpsm_allocate((size_t)DISTANCE_BINS.n * sizeof *spectrum, error) : NULL;
    const bool ready = spectrum != NULL;
    if (ready) {
        fill_spectrum(&scheme->info, spectrum);
        for (size_t i = 0; i < n; i++)
            bound[i] = bound_at(spectrum, law, bound[i]);
    }
    mdpsm_release(spectrum);
    mdpsm_release(law);
    return ready;
}
