// SPDX-License-Identifier: GPL-3.0-or-later
#include "scheme/alphabet.h"
#include "support.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

static const struct {
    const char *name, *alias;
    int bits;
    bool square;
} named[] = {
    { "bpsk", "2psk", 1, false },  { "qpsk", "4psk", 2, false },
    { "8psk", "psk8", 3, false },  { "16psk", "psk16", 4, false },
    { "16qam", "qam16", 4, true }, { "64qam", "qam64", 6, true },
};

static int gray(int k) { return k ^ (k >> 1); }

static void fill_psk(alphabet* a)
{
    for (int k = 0; k < a->size; k++) {
        const double angle = 2 * MDPSM_PI * k / a->size;
        const double re = cos(angle);
        const double im = sin(angle);
        a->points[gray(k)] = (fabs(re) < 1e-9 ? 0 : re) + I * (fabs(im) < 1e-9 ? 0 : im);
    }
}

/** The level, of 2^bits odd integers around 0, that has this Gray label. */
static double level_of(int bits, int label)
{
    int k = 0;
    while (gray(k) != label)
        k++;
    return 2.0 * k + 1 - (1 << bits);
}

static double complex lattice_point(int bits, int label)
{
    const int low = bits / 2;
    return level_of(bits - low, label >> low) +
           I * level_of(low, label & ((1 << low) - 1));
}

double mdpsm_qam_energy(int bits)
{
    return (exp2(bits + bits % 2) + exp2(bits - bits % 2) - 2) / 3;
}

double complex mdpsm_qam_point(int bits, int label)
{
    return lattice_point(bits, label) / sqrt(mdpsm_qam_energy(bits));
}

static void fill_qam(alphabet* a)
{
    for (int label = 0; label < a->size; label++)
        a->points[label] = lattice_point(a->bits, label);
}

static bool fill_named(const char* name, alphabet* a, mdpsm_error* error)
{
    char plain[16] = { 0 };
    size_t length = 0;
    for (const char* c = name; *c && length + 1 < sizeof plain; c++)
        if (!strchr("-_ ", *c))
            plain[length++] = (char)tolower((unsigned char)*c);

    for (size_t i = 0; i < sizeof named / sizeof *named; i++) {
        if (strcmp(plain, named[i].name) != 0 && strcmp(plain, named[i].alias) != 0)
            continue;
        a->name = named[i].name;
        a->bits = named[i].bits;
        a->size = 1 << a->bits;
        (named[i].square ? fill_qam : fill_psk)(a);
        return true;
    }
    return FAIL(
        error,
        "modulation '%.60s' is unknown; use bpsk, qpsk, 8psk, 16psk, 16qam, 64qam "
        "or an alphabet of your own",
        name);
}

static bool fill_custom(const mdpsm_alphabet* wanted, alphabet* a, mdpsm_error* error)
{
    const size_t n = wanted->points ? wanted->n_points : 0;
    if (n < 2 || n > MDPSM_MAX_POINTS || (n & (n - 1)))
        return FAIL(error, "the alphabet has %zu points; give 2, 4, 8, 16, 32 or 64", n);
    a->name = "custom";
    a->size = (int)n;
    a->bits = __builtin_ctz((unsigned)n);
    for (int k = 0; k < a->size; k++) {
        const mdpsm_complex point = wanted->points[k];
        if (!isfinite(point.re) || !isfinite(point.im))
            return FAIL(
                error, "point %d of the alphabet is not finite; give a number", k);
        a->points[k] = widen(point);
    }
    return true;
}

bool mdpsm_build_alphabet(const mdpsm_alphabet* wanted,
                          alphabet* built,
                          mdpsm_error* error)
{
    if (!(wanted->name ? fill_named(wanted->name, built, error)
                       : fill_custom(wanted, built, error)))
        return false;

    double energy = 0;
    for (int k = 0; k < built->size; k++)
        energy += squared(built->points[k]) / built->size;
    for (int k = 0; k < built->size; k++) {
        if (energy > 0)
            built->points[k] /= sqrt(energy);
        for (int earlier = 0; earlier < k; earlier++)
            if (squared(built->points[k] - built->points[earlier]) <
                SAME_POINT * SAME_POINT)
                return FAIL(
                    error,
                    "point %d of the alphabet repeats point %d; every label needs "
                    "a point of its own",
                    k,
                    earlier);
    }
    return true;
}
