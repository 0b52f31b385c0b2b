// SPDX-License-Identifier: GPL-3.0-or-later
/** A band is mixed down and summed over short blocks. Its strongest sinusoid is then
 *  fitted and subtracted, again and again, for as long as one stands out. A steady tone
 *  takes one; a tone that fades or drifts takes as many as its spectrum is wide. */
#include "ofdm/tones.h"
#include "ofdm/room.h"
#include "support.h"

#include <math.h>

enum {
    MOST_IN_A_BAND = 8,
    /** The search for a frequency first sums this many blocks, and then those sums. */
    SEGMENT_BLOCKS = 16,
    MOST_RX = MDPSM_FRAME_MAX_ANTENNAS,
};

struct tone_remover {
    mdpsm_frame_tools tools;
    int fft, n_rx;
    int block;                  /**< samples: a quarter of the FFT */
    int n_blocks, gap, gap_end; /**< Blocks in the gap count as zeros. */
    /** Of the other blocks: their count, and the mean and the squared spread of their
     * numbers. */
    double n_used, middle, spread;
    float window[MAX_FFT];
    mdpsm_complex* segments; /**< [segment][rx] */
    mdpsm_complex sums[];    /**< [block][rx] */
};

typedef struct {
    double frequency; /**< in cycles a block, or a sample */
    double complex size[MOST_RX];
} sinusoid;

tone_remover* mdpsm_tone_remover_create(
    const mdpsm_frame_tools* tools, int fft, int n_rx, size_t most, mdpsm_error* error)
{
    const size_t sums = (most / (size_t)(fft / 4) + 1) * (size_t)n_rx;
    tone_remover* r = mdpsm_allocate(sizeof *r + 2 * sums * sizeof *r->sums, error);
    if (!r)
        return NULL;
    r->tools = *tools;
    r->fft = fft;
    r->n_rx = n_rx;
    r->block = fft / 4;
    r->segments = r->sums + sums;
    for (int t = 0; t < fft; t++)
        r->window[t] = (float)((1 - cos(2 * MDPSM_PI * t / fft)) / fft);
    return r;
}

static bool is_used(const tone_remover* r, int b)
{
    return b < r->gap || b >= r->gap_end;
}

static double complex turn(double cycles) { return cexp(2 * MDPSM_PI * I * cycles); }

static void add_band(tone_bands* bands, int fft, double frequency, double power)
{
    for (int i = 0; i < bands->n; i++)
        if (fabs(remainder(bands->band[i].frequency - frequency, 1)) < 0.6 / fft)
            return;
    if (bands->n < MOST_TONE_BANDS) {
        bands->band[bands->n].frequency = frequency;
        bands->band[bands->n++].power = power;
    }
}

/** The power above which a bin holds a tone. Most spectra have no bin far above their
 * mean, and for those this is quick. */
static float least_tone(const float* powers, int n)
{
    enum { SUMS = 8 };
    float sums[SUMS] = { 0 };
    float peaks[SUMS] = { 0 };
    for (int k = 0; k < n; k += SUMS)
        for (int i = 0; i < SUMS; i++) {
            sums[i] += powers[k + i];
            peaks[i] = powers[k + i] > peaks[i] ? powers[k + i] : peaks[i];
        }
    float sum = 0;
    float peak = 0;
    for (int i = 0; i < SUMS; i++) {
        sum += sums[i];
        peak = peaks[i] > peak ? peaks[i] : peak;
    }
    return peak * (float)n > 5 * sum ? 14 * typical_value(powers, n, 3) + 1e-20F
                                     : INFINITY;
}

tone_bands mdpsm_find_tones(const tone_remover* remover,
                            mdpsm_complex* const* y,
                            size_t first,
                            const tone_bands* known)
{
    const tone_remover* r = remover;
    float powers[MAX_FFT] = { 0 };
    for (int rx = 0; rx < r->n_rx; rx++) {
        mdpsm_complex* in = r->tools.in;
        const mdpsm_complex* from = y[rx] + first;
        for (int t = 0; t < r->fft; t++)
            in[t] =
                (mdpsm_complex){ from[t].re * r->window[t], from[t].im * r->window[t] };
        r->tools.transform(r->tools.context);
        /* Through this window, DC has minus half its size in the two bins beside it. */
        const mdpsm_complex* out = r->tools.out;
        for (int k = 1; k < r->fft; k += r->fft - 2)
            powers[k] += (float)squared(widen(out[k]) + widen(out[0]) / 2);
        for (int k = 2; k < r->fft - 1; k++)
            powers[k] += out[k].re * out[k].re + out[k].im * out[k].im;
    }
    const float least = least_tone(powers, r->fft);
    tone_bands found = { 0 };
    for (float ceiling = INFINITY; least < ceiling && found.n < MOST_TONE_BANDS;) {
        int peak = -1;
        for (int k = 0, last = r->fft - 1; k < r->fft; k++)
            if (powers[k] > least && powers[k] < ceiling &&
                powers[k] >= powers[(k + 1) & last] &&
                powers[k] > powers[(k - 1) & last] &&
                (peak < 0 || powers[k] > powers[peak]))
                peak = k;
        if (peak < 0)
            break;
        ceiling = powers[peak];
        add_band(&found, r->fft, (double)peak / r->fft, (double)ceiling / r->n_rx);
    }
    for (int i = 0; i < known->n; i++)
        add_band(&found, r->fft, known->band[i].frequency, known->band[i].power);
    return found;
}

/** The samples at hand. */
typedef struct {
    mdpsm_complex* const* y;
    const mdpsm_complex* dc;
    size_t first, n;
} stretch;

static void fill_ramp(int n, double frequency, mdpsm_complex* ramp)
{
    const double complex step = turn(frequency);
    double complex phasor = 1;
    for (int t = 0; t < n; t++, phasor *= step)
        ramp[t] = narrow(phasor);
}

/** Fills `sums` with each block's mean, once `frequency` has been brought to 0. */
static void mix_down(tone_remover* r, const stretch* from, double frequency)
{
    mdpsm_complex ramp[MAX_FFT / 4];
    fill_ramp(r->block, -frequency, ramp);
    const double complex step = turn(-frequency * r->block);
    double complex phasor = 1.0 / r->block;
    for (int b = 0; b < r->n_blocks; b++, phasor *= step)
        for (int rx = 0; rx < r->n_rx; rx++) {
            const mdpsm_complex* y = from->y[rx] + from->first + b * r->block;
            const mdpsm_complex dc = from->dc[rx];
            mdpsm_complex sum = { 0, 0 };
            for (int t = 0; t < r->block; t++) {
                const mdpsm_complex z =
                    product((mdpsm_complex){ y[t].re - dc.re, y[t].im - dc.im }, ramp[t]);
                sum = (mdpsm_complex){ sum.re + z.re, sum.im + z.im };
            }
            r->sums[b * r->n_rx + rx] = is_used(r, b) && isfinite(squared(widen(sum)))
                                            ? product(sum, narrow(phasor))
                                            : (mdpsm_complex){ 0, 0 };
        }
}

static void
subtract_from_samples(const tone_remover* r, const stretch* from, sinusoid tone)
{
    const size_t block = (size_t)r->block;
    mdpsm_complex ramp[MAX_FFT / 4];
    fill_ramp(r->block, tone.frequency, ramp);
    const double complex step = turn(tone.frequency * r->block);
    for (int rx = 0; rx < r->n_rx; rx++)
        for (size_t first = 0; first < from->n; first += block, tone.size[rx] *= step) {
            mdpsm_complex* y = from->y[rx] + from->first + first;
            const mdpsm_complex size = narrow(tone.size[rx]);
            for (size_t t = 0, n = min_size(block, from->n - first); t < n; t++) {
                const mdpsm_complex z = product(size, ramp[t]);
                y[t] = (mdpsm_complex){ y[t].re - z.re, y[t].im - z.im };
            }
        }
}

/** Sums `n` rows of a value for each antenna, against a frequency in cycles a row.
 * Returns the energy of the sums. */
static double sum_rows(const tone_remover* r,
                       const mdpsm_complex* rows,
                       int n,
                       double complex step,
                       mdpsm_complex* sums)
{
    const mdpsm_complex back = narrow(step);
    double energy = 0;
    for (int rx = 0; rx < r->n_rx; rx++) {
        mdpsm_complex sum = { 0, 0 };
        for (int i = n - 1; i >= 0; i--) {
            const mdpsm_complex z = product(sum, conjugate(back));
            const mdpsm_complex row = rows[i * r->n_rx + rx];
            sum = (mdpsm_complex){ z.re + row.re, z.im + row.im };
        }
        sums[rx] = sum;
        energy += squared(widen(sum));
    }
    return energy;
}

/** Fills `segments` for this frequency, and returns their energy. */
static double sum_segments(tone_remover* r, double frequency)
{
    const double complex step = turn(frequency);
    double energy = 0;
    for (int i = 0; i < r->n_blocks / SEGMENT_BLOCKS; i++)
        energy += sum_rows(r,
                           r->sums + i * SEGMENT_BLOCKS * r->n_rx,
                           SEGMENT_BLOCKS,
                           step,
                           r->segments + i * r->n_rx);
    return energy;
}

/** In cycles a block, to within a quarter of a cycle over the whole stretch. */
static double strongest_frequency(tone_remover* r)
{
    double coarse = 0;
    double most = -1;
    for (int i = -SEGMENT_BLOCKS / 2; i <= SEGMENT_BLOCKS / 2; i++) {
        const double energy = sum_segments(r, 0.5 * i / SEGMENT_BLOCKS);
        coarse = energy > most ? 0.5 * i / SEGMENT_BLOCKS : coarse;
        most = fmax(energy, most);
    }
    sum_segments(r, coarse);
    const int n = r->n_blocks / SEGMENT_BLOCKS;
    double best = coarse;
    most = -1;
    for (int i = -n; i <= n; i++) {
        mdpsm_complex sums[MOST_RX];
        const double frequency = coarse + 0.4 * i / n / SEGMENT_BLOCKS;
        const double energy =
            sum_rows(r, r->segments, n, turn(frequency * SEGMENT_BLOCKS), sums);
        best = energy > most ? frequency : best;
        most = fmax(energy, most);
    }
    return best;
}

static double power_of(const tone_remover* r, const sinusoid* tone)
{
    double power = 0;
    for (int rx = 0; rx < r->n_rx; rx++)
        power += squared(tone->size[rx]) / r->n_rx;
    return power;
}

/** Sets the tone's size to fit `sums`, and returns by how much its frequency is off. */
static double fit(const tone_remover* r, sinusoid* tone)
{
    const int n = r->n_blocks;
    const double complex step = turn(-tone->frequency);
    double slope = 0;
    for (int rx = 0; rx < r->n_rx; rx++) {
        double complex mean = 0;
        double complex moment = 0;
        double complex phasor = 1;
        for (int b = 0; b < n; b++, phasor *= step) {
            const double complex z = widen(r->sums[b * r->n_rx + rx]) * phasor;
            mean += z;
            moment += z * (b - r->middle);
        }
        tone->size[rx] = mean / r->n_used;
        slope += cimag(moment * conj(tone->size[rx])) / r->spread;
    }
    const double off = slope / (2 * MDPSM_PI * r->n_rx * power_of(r, tone) + 1e-300);
    return fmax(-0.25 / n, fmin(off, 0.25 / n));
}

static void add_to_sums(tone_remover* r, const sinusoid* tone, double sign)
{
    const double complex step = turn(tone->frequency);
    for (int rx = 0; rx < r->n_rx; rx++) {
        double complex z = sign * tone->size[rx];
        for (int b = 0; b < r->n_blocks; b++, z *= step)
            if (is_used(r, b))
                r->sums[b * r->n_rx + rx] = narrow(widen(r->sums[b * r->n_rx + rx]) + z);
    }
}

static void refine(const tone_remover* r, sinusoid* tone, int steps)
{
    for (int i = 0; i < steps; i++)
        tone->frequency += fit(r, tone);
    fit(r, tone);
}

/** Fits sinusoids to `sums`, and returns their number. Taking out one that is not there
 * would cut into the signal, so a doubtful one must suit the band's `expected` power. */
static int pursue(tone_remover* r, double expected, sinusoid* tones)
{
    int n = 0;
    for (; n < MOST_IN_A_BAND; n++) {
        tones[n].frequency = strongest_frequency(r);
        refine(r, &tones[n], 2);
        const double power = power_of(r, &tones[n]);
        double rest = -power;
        for (int i = 0; i < r->n_blocks * r->n_rx; i++)
            rest += squared(widen(r->sums[i])) / (r->n_used * r->n_rx);
        const double needed =
            n < 2 && power < 4 * expected && 16 * power > expected ? 5 : 25;
        if (!(power * r->n_used > needed * rest && power > 1e-7 * expected))
            break;
        add_to_sums(r, &tones[n], -1);
        /* Tones that lie close bias each other's fits, so each is fitted anew. */
        for (int i = 0; n > 0 && i < 3 * (n + 1); i++) {
            add_to_sums(r, &tones[i % (n + 1)], 1);
            refine(r, &tones[i % (n + 1)], 1);
            add_to_sums(r, &tones[i % (n + 1)], -1);
        }
    }
    return n;
}

/** Whether the silence at the start of `sums` is quieter with this tone taken out than it
 * was with it. The training repeats, and so has lines of its own, which the silence
 * lacks. */
static bool is_in_silence(const tone_remover* r, const sinusoid* tone)
{
    double gain = 0;
    for (int b = 0; b < r->fft / r->block; b++)
        for (int rx = 0; rx < r->n_rx; rx++) {
            const double complex rest = widen(r->sums[b * r->n_rx + rx]);
            gain += squared(rest + tone->size[rx] * turn(tone->frequency * b)) -
                    squared(rest);
        }
    return gain > 0;
}

/** Keeps those of `n` fitted tones that the silence has too, and returns their number. */
static int drop_false_tones(tone_remover* r, sinusoid* tones, int n)
{
    for (int i = n - 1; i >= 0; i--)
        if (!is_in_silence(r, &tones[i])) {
            add_to_sums(r, &tones[i], 1);
            tones[i] = tones[--n];
            i = n;
        }
    return n;
}

/** From a sinusoid in the blocks' means to the one in the samples. */
static sinusoid in_samples(const tone_remover* r, double band, sinusoid tone)
{
    const double offset = tone.frequency / r->block;
    double complex gain = 0;
    for (int t = 0; t < r->block; t++)
        gain += turn(offset * t) / r->block;
    for (int rx = 0; rx < r->n_rx; rx++)
        tone.size[rx] /= gain;
    tone.frequency = band + offset;
    return tone;
}

/** A tone leaks into other bands' means, where it has been taken for one of theirs. The
 * samples themselves show that mistake. */
static void correct(tone_remover* r, const stretch* from, sinusoid* tone)
{
    mix_down(r, from, tone->frequency);
    sinusoid rest = { 0 };
    fit(r, &rest);
    rest.frequency = tone->frequency;
    subtract_from_samples(r, from, rest);
    for (int rx = 0; rx < r->n_rx; rx++)
        tone->size[rx] += rest.size[rx];
}

static void choose_blocks(tone_remover* r, sample_range range)
{
    const size_t block = (size_t)r->block;
    r->n_blocks = (int)((range.end - range.first) / block);
    const bool has_gap = range.gap_end > range.gap;
    r->gap = has_gap ? (int)((range.gap - range.first) / block) : 0;
    r->gap_end = has_gap ? (int)((range.gap_end - range.first) / block) : 0;
    r->n_used = r->middle = r->spread = 0;
    for (int b = 0; b < r->n_blocks; b++)
        if (is_used(r, b)) {
            r->n_used++;
            r->middle += b;
            r->spread += (double)b * b;
        }
    r->middle /= r->n_used;
    r->spread -= r->n_used * r->middle * r->middle;
}

double mdpsm_remove_tones(tone_remover* remover,
                          tone_bands* bands,
                          mdpsm_complex* const* y,
                          const mdpsm_complex* dc,
                          sample_range range)
{
    tone_remover* r = remover;
    const size_t n = range.end - range.first;
    const stretch from = { y, dc, range.first, n };
    choose_blocks(r, range);
    sinusoid tones[MOST_TONE_BANDS * MOST_IN_A_BAND];
    int n_tones = 0;
    tone_bands kept = { 0 };
    for (int i = 0; i < bands->n; i++) {
        const double band = bands->band[i].frequency;
        mix_down(r, &from, band);
        sinusoid* own = tones + n_tones;
        int found = 0;
        const int fitted = drop_false_tones(r, own, pursue(r, bands->band[i].power, own));
        for (int j = 0; j < fitted; j++) {
            own[found] = in_samples(r, band, own[j]);
            /* What does not turn at all is DC that `dc` has yet to take in. */
            if (fabs(remainder(own[found].frequency, 1)) * (double)n > 0.02)
                subtract_from_samples(r, &from, own[found++]);
        }
        if (found)
            add_band(&kept, r->fft, own->frequency, power_of(r, own));
        n_tones += found;
    }
    double power = 0;
    for (int i = 0; i < n_tones; i++) {
        if (kept.n > 1)
            correct(r, &from, &tones[i]);
        power += power_of(r, &tones[i]);
    }
    *bands = kept;
    return power;
}
