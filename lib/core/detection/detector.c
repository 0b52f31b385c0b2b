// SPDX-License-Identifier: GPL-3.0-or-later
/** Builds the detector's tables. */
#include "detection/detector.h"
#include "support.h"

#include <math.h>
#include <volk/volk.h>

/** Rounding of float32 points, not a looser match: the search must stay exact. */
#define SYMMETRY_TOLERANCE 3e-7

typedef struct {
    int size, fold;
    const mdpsm_complex* points;
    /** The label of each point after r quarter turns, or -1. */
    int turned[4][MDPSM_MAX_POINTS];
} symmetry;

static symmetry find_symmetry(const mdpsm_scheme_info* info, int station)
{
    const double complex turns[4] = { 1, I, -1, -I };
    symmetry s = { .size = 1 << info->label_bits[station],
                   .points = info->points[station] };
    bool closed[4] = { true, true, true, true };
    for (int r = 0; r < 4; r++)
        for (int k = 0; k < s.size; k++) {
            s.turned[r][k] = -1;
            const double complex image = widen(s.points[k]) * turns[r];
            for (int l = 0; l < s.size; l++)
                if (squared(image - widen(s.points[l])) <
                    SYMMETRY_TOLERANCE * SYMMETRY_TOLERANCE)
                    s.turned[r][k] = l;
            closed[r] =
                closed[r] && s.turned[r][k] >= 0 && (r == 0 || s.turned[r][k] != k);
        }
    s.fold = !closed[2] ? 1 : closed[1] && closed[3] ? 4 : 2;
    return s;
}

static bool leads_orbit(const symmetry* s, int label, int fold)
{
    for (int r = 0; r < 4; r += 4 / fold)
        if (s->turned[r][label] < label)
            return false;
    return true;
}

static uint32_t orbit_labels(const symmetry* s, int label, int fold)
{
    uint32_t labels = 0;
    for (int r = 0; r < 4; r += 4 / fold)
        labels |= (uint32_t)s->turned[r][label] << (8 * r);
    return labels;
}

static orbit make_orbit(double complex point, uint32_t first, uint32_t second)
{
    return (orbit){ narrow(point), (float)(squared(point) / 2), { first, second } };
}

static orbit_set list_alone(const symmetry* s, orbit* orbits)
{
    orbit_set set = { s->fold, 0, orbits };
    for (int k = 0; k < s->size; k++)
        if (leads_orbit(s, k, set.fold))
            orbits[set.n++] =
                make_orbit(widen(s->points[k]), orbit_labels(s, k, set.fold), 0);
    return set;
}

static orbit_set list_sums(const symmetry* a, const symmetry* b, orbit* orbits)
{
    orbit_set set = { a->fold < b->fold ? a->fold : b->fold, 0, orbits };
    for (int k = 0; k < a->size; k++)
        for (int l = 0; l < b->size && leads_orbit(a, k, set.fold); l++)
            orbits[set.n++] = make_orbit(widen(a->points[k]) + widen(b->points[l]),
                                         orbit_labels(a, k, set.fold),
                                         orbit_labels(b, l, set.fold));
    return set;
}

static lattice find_lattice(const mdpsm_scheme_info* info, int station)
{
    const int bits = info->label_bits[station];
    if (bits != 4 && bits != 6)
        return (lattice){ 0 };
    const mdpsm_complex* points = info->points[station];
    const double complex turn = widen(points[0]) / mdpsm_qam_point(bits, 0);
    for (int k = 0; k < 1 << bits; k++)
        if (cabs(widen(points[k]) - turn * mdpsm_qam_point(bits, k)) > SYMMETRY_TOLERANCE)
            return (lattice){ 0 };
    return (lattice){ 1 << (bits / 2 - 1), narrow(turn / sqrt(mdpsm_qam_energy(bits))) };
}

static mdpsm_complex bearing_of(const orbit* o, double complex middle)
{
    return narrow(conj(widen(o->point) / middle) * (1 + I));
}

/** From the order of quarter turns to that of signs. */
static uint32_t by_signs(uint32_t labels)
{
    return (labels & 0xFFFF) | (labels >> 8 & 0xFF0000) | (labels << 8 & 0xFF000000);
}

static qpsk_pair describe_qpsk(const mdpsm_detector* d)
{
    qpsk_pair q = { .applies =
                        d->sums.fold == 4 && d->sums.n == 4 && !d->info.ambiguous };
    if (!q.applies)
        return q;
    /* By energy, the sums lie on an axis, on the two diagonals, and on an axis. */
    const orbit* sorted[4];
    for (int i = 0; i < 4; i++) {
        int place = i;
        for (;
             place > 0 && sorted[place - 1]->half_energy < d->sums.orbits[i].half_energy;
             place--)
            sorted[place] = sorted[place - 1];
        sorted[place] = &d->sums.orbits[i];
    }
    const double complex middle = widen(sorted[0]->point) / 2;
    q.middle = narrow(middle);
    q.tangent = (float)cimag(widen(d->alone[0].orbits->point) / middle);
    const orbit* kinds[4] = { sorted[0], sorted[3], sorted[1], sorted[2] };
    for (int k = 0; k < 4; k++) {
        q.gain[k] =
            (float)(cabs(widen(kinds[k]->point) / middle) / (k < 2 ? 1 : sqrt(2)));
        q.half_energy[k] = kinds[k]->half_energy;
        q.bearing_re[k] = bearing_of(kinds[k], middle).re;
        q.bearing_im[k] = bearing_of(kinds[k], middle).im;
        for (int s = 0; s < 2; s++)
            q.labels[s][k] = by_signs(kinds[k]->labels[s]);
    }
    for (int s = 0; s < 2; s++) {
        q.own_bearing[s] = bearing_of(d->alone[s].orbits, middle);
        q.own_labels[s] = by_signs(d->alone[s].orbits->labels[0]);
    }
    return q;
}

mdpsm_detector* mdpsm_detector_create(const mdpsm_scheme* scheme, mdpsm_error* error)
{
    const kernel_table* kernels = mdpsm_choose_kernels(error);
    if (!kernels)
        return NULL;
    const mdpsm_scheme_info* info = &scheme->info;
    const size_t n_orbits = (size_t)2 * MDPSM_MAX_POINTS +
                            ((size_t)1 << (info->label_bits[0] + info->label_bits[1]));
    const int n_vectors = (3 * info->n_rx + 1) * info->n_rx;
    void* workspace = NULL;
    mdpsm_detector* detector =
        mdpsm_allocate_with_workspace(sizeof *detector + n_orbits * sizeof(orbit),
                                      (size_t)n_vectors,
                                      &workspace,
                                      error);
    if (!detector)
        return NULL;
    detector->kernels = kernels;
    detector->info = *info;
    detector->workspace = workspace;

    for (int s = 0; s < info->n_stations; s++)
        detector->lattices[s] = find_lattice(info, s);
    const symmetry first = find_symmetry(info, 0);
    detector->alone[0] = list_alone(&first, detector->storage);
    if (info->n_stations == 2) {
        const symmetry second = find_symmetry(info, 1);
        detector->alone[1] = list_alone(&second, detector->storage + MDPSM_MAX_POINTS);
        detector->sums =
            list_sums(&first, &second, detector->storage + 2 * MDPSM_MAX_POINTS);
        detector->qpsk = describe_qpsk(detector);
    }
    return detector;
}

void mdpsm_detector_destroy(mdpsm_detector* detector) { mdpsm_release(detector); }

void mdpsm_equalise(const mdpsm_scheme* scheme,
                    const float* beta,
                    const mdpsm_complex* const* y,
                    int n_antennas,
                    uint64_t first_use,
                    size_t n_uses,
                    mdpsm_complex* const* r)
{
    enum { CHUNK = 1024 };
    const size_t coherence = (size_t)scheme->info.coherence;
    size_t position = (size_t)(first_use % coherence);
    for (size_t start = 0; start < n_uses; start += CHUNK) {
        const size_t n = min_size(CHUNK, n_uses - start);
        float gains[CHUNK];
        for (size_t t = 0; t < n;) {
            const float gain = *beta > 0 ? 1 / sqrtf(*beta) : 0;
            const size_t run = min_size(coherence - position, n - t);
            for (const size_t end = t + run; t < end; t++)
                gains[t] = gain;
            position += run;
            if (position == coherence) {
                position = 0;
                beta++;
            }
        }
        for (int a = 0; a < n_antennas; a++)
            volk_32fc_32f_multiply_32fc((lv_32fc_t*)(r[a] + start),
                                        (const lv_32fc_t*)(y[a] + start),
                                        gains,
                                        (unsigned)n);
    }
}

void mdpsm_detect(const mdpsm_detector* detector,
                  const mdpsm_complex* const* received,
                  size_t n_uses,
                  uint16_t* const* words)
{
    detector->kernels->detect(detector, received, n_uses, words);
}

void mdpsm_detect_aware(mdpsm_detector* detector,
                        const mdpsm_complex* const* g,
                        const mdpsm_complex* const* y,
                        uint64_t first_use,
                        size_t n_uses,
                        uint16_t* const* words)
{
    detector->kernels->detect_aware(detector, g, y, first_use, n_uses, words);
}

void mdpsm_detect_soft(mdpsm_detector* detector,
                       const float* beta,
                       const mdpsm_complex* const* y,
                       double noise_variance,
                       uint64_t first_use,
                       size_t n_uses,
                       float* llrs)
{
    detector->kernels->detect_soft(
        detector, beta, y, noise_variance, first_use, n_uses, llrs);
}

void mdpsm_detect_aware_soft(mdpsm_detector* detector,
                             const mdpsm_complex* const* g,
                             const mdpsm_complex* const* y,
                             double noise_variance,
                             uint64_t first_use,
                             size_t n_uses,
                             float* llrs)
{
    detector->kernels->detect_aware_soft(
        detector, g, y, noise_variance, first_use, n_uses, llrs);
}
