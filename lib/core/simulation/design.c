// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulation/pairs.h"
#include "support.h"

struct mdpsm_designer {
    const kernel_table* kernels;
    pair_model model;
    /** The mean of pair_error over beta is `offset + slope * distance` within each bin.
     */
    struct {
        double offset, slope;
    } line[36 << 9];
};

/** How often each two points of an alphabet are taken for each other. */
typedef struct {
    double rate[MDPSM_MAX_STATIONS][MDPSM_MAX_POINTS][MDPSM_MAX_POINTS];
} confusion;

static double mean_pair_error(const beta_law* law, double distance, double noise_variance)
{
    double sum = 0;
    for (int b = 0; b < BETA_BINS.n; b++)
        if (law->probability[b] > 0)
            sum +=
                law->probability[b] * pair_error(distance, law->mean[b], noise_variance);
    return sum;
}

mdpsm_designer*
mdpsm_designer_create(const mdpsm_scheme* scheme, double ebn0_db, mdpsm_error* error)
{
    const pair_model model = mdpsm_pair_model(&scheme->info);
    if (scheme->info.n_stations != 2 ||
        model.size[0] * model.size[1] > MDPSM_MAX_DESIGN_PAIRS) {
        mdpsm_set_error(error,
                        "cannot design %d + %d points; give two stations whose alphabet "
                        "sizes multiply to %d or less",
                        model.size[0],
                        scheme->info.n_stations == 2 ? model.size[1] : 0,
                        MDPSM_MAX_DESIGN_PAIRS);
        return NULL;
    }
    const mdpsm_simulation_config config = { .channel = { .ebn0_db = ebn0_db,
                                                          .seed = 1 } };
    beta_law* law = mdpsm_beta_law(scheme, &config, error);
    mdpsm_designer* designer = law ? mdpsm_allocate(sizeof *designer, error) : NULL;
    double variance = 0;
    if (designer && mdpsm_noise_variance(scheme, ebn0_db, &variance, error)) {
        designer->kernels = mdpsm_choose_kernels(error);
        designer->model = model;
        double left = mean_pair_error(law, bin_edge(DISTANCE_BINS, 0), variance);
        for (int d = 0; d < DISTANCE_BINS.n; d++) {
            const double from = bin_edge(DISTANCE_BINS, d);
            const double to = bin_edge(DISTANCE_BINS, d + 1);
            const double right = mean_pair_error(law, to, variance);
            designer->line[d].slope = (right - left) / (to - from);
            designer->line[d].offset = left - designer->line[d].slope * from;
            left = right;
        }
    }
    mdpsm_release(law);
    return designer;
}

void mdpsm_designer_destroy(mdpsm_designer* designer) { mdpsm_release(designer); }

/** Scales to mean energy 1, and returns the factor. */
static double load_alphabet(const double* parts, int size, double complex* points)
{
    double energy = 0;
    for (int k = 0; k < size; k++) {
        points[k] = parts[2 * k] + I * parts[2 * k + 1];
        energy += squared(points[k]) / size;
    }
    for (int k = 0; k < size; k++)
        points[k] /= sqrt(energy);
    return 1 / sqrt(energy);
}

typedef struct {
    double complex points[MDPSM_MAX_STATIONS][MDPSM_MAX_POINTS];
    double complex
        pull[MDPSM_MAX_STATIONS][MDPSM_MAX_POINTS]; /**< the bound's gradient */
    double scale[MDPSM_MAX_STATIONS];
    double bound;
} evaluation;

static void
add_pair(const mdpsm_designer* d, const point_pair* pair, evaluation* e, confusion* mixed)
{
    double rate = 0;
    double by_energy = 0;
    double by_cross[N_CROSS] = { 0 };
    for (const pattern* p = d->model.patterns;
         p < d->model.patterns + d->model.n_patterns;
         p++) {
        const double distance = squared_distance(pair, p);
        const int bin = bin_of(DISTANCE_BINS, (float)distance);
        const double probability =
            p->weight * (d->line[bin].offset + d->line[bin].slope * distance);
        const double errors = pair->label_errors + p->antenna_errors;
        const double slope = p->weight * errors * d->line[bin].slope;
        rate += probability;
        e->bound += errors * probability;
        by_energy += slope;
        for (int c = 0; c < N_CROSS; c++)
            by_cross[c] += slope * p->shares[c];
    }
    double complex pull[4];
    for (int i = 0; i < 4; i++)
        pull[i] = by_energy * pair->z[i];
    for (int c = 0; c < N_CROSS; c++)
        for (int end = 0; end < 2; end++)
            pull[cross_terms[c][end]] += by_cross[c] * pair->z[cross_terms[c][1 - end]];
    for (int i = 0; i < 4; i++)
        e->pull[i % 2][pair->label[i]] += (i < 2 ? 2 : -2) * pull[i];
    for (int s = 0; mixed && s < 2; s++)
        mixed->rate[s][pair->label[s]][pair->label[s + 2]] += rate;
}

static evaluation
evaluate(const mdpsm_designer* designer, const double* parts, confusion* mixed)
{
    const pair_model* model = &designer->model;
    evaluation e = { .bound = 1e-300 };
    for (int s = 0; s < 2; s++)
        e.scale[s] =
            load_alphabet(parts + 2 * s * model->size[0], model->size[s], e.points[s]);
    const double complex* const both[] = { e.points[0], e.points[1] };
    for (int index = 0; index < count_pairs(model); index++) {
        const point_pair pair = pair_at(model, both, index);
        add_pair(designer, &pair, &e, mixed);
    }
    return e;
}

double
mdpsm_design_cost(const mdpsm_designer* designer, const double* points, double* gradient)
{
    const evaluation e = evaluate(designer, points, NULL);
    for (int s = 0; s < 2; s++) {
        /* Growing a whole alphabet changes nothing, so that part of the pull is removed.
         */
        const int size = designer->model.size[s];
        double outward = 0;
        for (int k = 0; k < size; k++)
            outward += creal(e.pull[s][k] * conj(e.points[s][k])) / size;
        for (int k = 0; k < size; k++) {
            const double complex slope =
                (e.pull[s][k] - outward * e.points[s][k]) * e.scale[s] / e.bound;
            *gradient++ = creal(slope);
            *gradient++ = cimag(slope);
        }
    }
    return log(e.bound);
}

typedef double confusion_row[MDPSM_MAX_POINTS];

/** The change in bit errors if points i and j trade labels. */
static double
swap_cost(const confusion_row* rate, const int* label, int size, int i, int j)
{
    double change = 0;
    for (int k = 0; k < size; k++)
        if (k != i && k != j)
            change += (rate[i][k] - rate[j][k]) *
                      (__builtin_popcount((unsigned)(label[j] ^ label[k])) -
                       __builtin_popcount((unsigned)(label[i] ^ label[k])));
    return change;
}

static void anneal(const mdpsm_designer* designer,
                   uint64_t seed,
                   const confusion_row* rate,
                   int size,
                   int* best)
{
    enum { STAGES = 200, MOVES = 1024 };
    int label[MDPSM_MAX_POINTS];
    double temperature = 1e-300;
    for (int i = 0; i < size; i++) {
        best[i] = label[i] = i;
        for (int j = 0; j < size; j++)
            temperature += i == j ? 0 : rate[i][j] / size;
    }
    double cost = 0;
    double lowest = -1e-9 * temperature;
    for (uint64_t stage = 0; stage < STAGES; stage++, temperature *= 0.975) {
        uint32_t random[MOVES];
        designer->kernels->random_bits(seed, 0, stage * MOVES, MOVES, random);
        for (int move = 0; move < MOVES; move++) {
            const int i = (int)random[move] & (size - 1);
            const int j = (int)(random[move] >> 6) & (size - 1);
            const double change = swap_cost(rate, label, size, i, j);
            if (change > -temperature * log(((random[move] >> 12) + 1) * 0x1p-20))
                continue;
            const int kept = label[i];
            label[i] = label[j];
            label[j] = kept;
            cost += change;
            if (cost < lowest) {
                lowest = cost;
                memcpy(best, label, sizeof label);
            }
        }
    }
}

void mdpsm_improve_labels(const mdpsm_designer* designer, uint64_t seed, double* points)
{
    confusion mixed = { 0 };
    const evaluation e = evaluate(designer, points, &mixed);
    for (int s = 0; s < 2; s++) {
        const int size = designer->model.size[s];
        int label[MDPSM_MAX_POINTS];
        anneal(designer, seed, (const confusion_row*)mixed.rate[s], size, label);
        for (int k = 0; k < size; k++) {
            points[2 * label[k]] = creal(e.points[s][k]);
            points[2 * label[k] + 1] = cimag(e.points[s][k]);
        }
        points += 2 * size;
    }
}
