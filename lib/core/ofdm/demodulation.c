// SPDX-License-Identifier: GPL-3.0-or-later
/** One frame's tones, DC, frequency and timing, and its header. */
#include "ofdm/demodulation.h"
#include "support.h"

#include <math.h>
#include <string.h>
#include <volk/volk.h>

/** The preamble tells the carrier offset modulo this many carriers. */
enum { AMBIGUITY = 4 };

/** One FFT's length of the silence before the preamble begins here. The stations' LO
 * leakage is already on. */
static size_t start_of_silence(const ofdm_synchroniser* d)
{
    return d->match.start - (size_t)(d->plan.size.segment + d->plan.size.fft);
}

double
mdpsm_copy_without_tones(ofdm_synchroniser* d, tone_bands* bands, sample_range range)
{
    const size_t first = range.first;
    /* Timing may move back into the margin. */
    const size_t from =
        first - min_size(first, (size_t)(TIMING_MARGIN * d->plan.size.segment));
    for (int a = 0; a < d->scheme.info.n_rx; a++)
        memcpy(d->without_tones[a] + from,
               d->y[a] + from,
               (range.end - from) * sizeof **d->y);
    return mdpsm_remove_tones(d->remover, bands, d->without_tones, d->dc, range);
}

/** Returns the bands that held tones. */
static tone_bands take_out_tones(ofdm_synchroniser* d, size_t end)
{
    tone_bands bands = d->frame_tones;
    const frame_layout* l = &d->layout;
    const sample_range range = { start_of_silence(d),
                                 end,
                                 end_of(d, l->training),
                                 end_of(d, l->is_spread ? l->training : l->payload) };
    d->tone_power = bands.n ? mdpsm_copy_without_tones(d, &bands, range) : 0;
    d->samples = bands.n ? d->without_tones : d->y;
    return bands;
}

typedef struct {
    double complex value;
    double error; /**< is its variance, if the rest of the samples is white */
} sample_mean;

static sample_mean mean_of(const mdpsm_complex* y, size_t n)
{
    double complex sum = 0;
    double energy = 0;
    for (size_t t = 0; t < n; t++) {
        sum += widen(y[t]);
        energy += squared(widen(y[t]));
    }
    const double complex mean = sum / (double)n;
    return (sample_mean){ mean, fmax(energy / (double)n - squared(mean), 0) / (double)n };
}

/** Measures the mobile's DC in the silence before the preamble, and averages it with that
 *  of earlier frames. It would land on a data carrier once the CFO is corrected. */
static void measure_dc(ofdm_synchroniser* d)
{
    const size_t fft = (size_t)d->plan.size.fft;
    const size_t head = end_of(d, d->layout.training) - d->match.start;
    /* A silence that is far noisier than the last frame was may have been hit by a burst.
     */
    const double most_error = 4 * d->last_noise_variance / (double)(fft * fft);
    d->noise_in_silence = 0;
    for (int a = 0; a < d->scheme.info.n_rx; a++) {
        sample_mean dc = mean_of(d->samples[a] + start_of_silence(d), fft);
        d->noise_in_silence += dc.error * (double)(fft * fft) / d->scheme.info.n_rx;
        if (dc.error > most_error) {
            const sample_mean other = mean_of(d->samples[a] + d->match.start, head);
            dc = 8 * other.error < dc.error ? other : dc;
        }
        const double trust = fmin(most_error / dc.error, 1);
        const double share = d->dc_frames ? trust / (d->dc_frames + trust) : 1;
        d->frame_dc[a] = narrow(widen(d->dc[a]) + (dc.value - widen(d->dc[a])) * share);
    }
}

/** The FFT starts this far into the prefix, counted from the mean path: in the middle of
 * what the window leaves. */
static int fft_start(const frame_sizes* size)
{
    return (size->prefix + size->window) / 2;
}

static void transform(ofdm_synchroniser* d, int from, int to)
{
    d->kernels->frame_spectra(
        d, end_of(d, 0) + (size_t)fft_start(&d->plan.size), from, to);
}

static float energy_of(const mdpsm_complex* values, size_t n)
{
    lv_32fc_t energy;
    const lv_32fc_t* same = (const lv_32fc_t*)values;
    volk_32fc_x2_conjugate_dot_prod_32fc(&energy, same, same, (unsigned)n);
    return lv_creal(energy);
}

static double mean_power(const ofdm_synchroniser* d, int from, int to)
{
    const size_t n = (size_t)((to - from) * d->scheme.info.n_rx * d->plan.size.occupied);
    return energy_of(spectrum_of(d, from, 0), n) / (double)n;
}

/** A sounding symbol that is far louder than the header's quietest has been hit. */
static void weigh_soundings(const ofdm_synchroniser* d, float* weights)
{
    double quietest = INFINITY;
    for (int t = d->layout.header; t < d->layout.training; t++)
        quietest = fmin(quietest, mean_power(d, t, t + 1));
    for (int t = 0; t < d->layout.header; t++)
        weights[t] = (float)fmin(pow(2 * quietest / mean_power(d, t, t + 1), 2), 1);
}

/** Finds by how many carriers the spectrum lies off. For the right shift, the product of
 *  neighbouring carriers' sounding is strong, and its phase is the mean delay. */
static int find_shift(const ofdm_synchroniser* d, double complex* best)
{
    const frame_plan* plan = &d->plan;
    const int occupied = plan->size.occupied;
    int place[MAX_OCCUPIED + 1] = { 0 };
    for (int k = 0; k < occupied; k++)
        place[occupied / 2 + plan->carrier[k]] = k;
    float weights[LONG_HEAD_ROUNDS * MAX_TX_TOTAL];
    weigh_soundings(d, weights);
    /* Each carrier is multiplied with the one below it, from the lowest up. */
    mdpsm_complex pairs[MAX_OCCUPIED + 1];
    for (int i = 1; i <= occupied; i++) {
        mdpsm_complex sum = { 0, 0 };
        const int rows = i == occupied / 2 || i - 1 == occupied / 2
                             ? 0
                             : d->layout.header * d->scheme.info.n_rx;
        for (int row = 0; row < rows; row++) {
            const mdpsm_complex* heard = d->spectra + row * occupied;
            const mdpsm_complex pair =
                product(heard[place[i]], conjugate(heard[place[i - 1]]));
            const float weight = weights[row / d->scheme.info.n_rx];
            sum = (mdpsm_complex){ sum.re + weight * pair.re, sum.im + weight * pair.im };
        }
        pairs[i] = sum;
    }
    /* The search reaches 9 % of the sample rate to each side. */
    const int widest = 3 * plan->size.scale / 2 * AMBIGUITY;
    int found = 0;
    *best = 0;
    for (int shift = -widest; shift <= widest; shift += AMBIGUITY) {
        double complex sum = 0;
        for (int k = 1; k < plan->size.carriers; k++) {
            const int i = occupied / 2 + plan->carrier[k] + shift;
            if (plan->carrier[k] == plan->carrier[k - 1] + 1 && i >= 1 && i <= occupied)
                sum += widen(product(
                    pairs[i], product(conjugate(plan->known[k]), plan->known[k - 1])));
        }
        if (squared(sum) > squared(*best)) {
            *best = sum;
            found = shift;
        }
    }
    return found;
}

/** From 1, or 0 if no antenna has 15 dB less of the head than the best one has. */
static int deaf_antenna(const ofdm_synchroniser* d)
{
    int worst = 0;
    float least = INFINITY;
    float most = 0;
    for (int rx = 0; rx < d->scheme.info.n_rx; rx++) {
        float energy = 0;
        for (int symbol = d->layout.header; symbol < d->layout.training; symbol++)
            energy +=
                energy_of(spectrum_of(d, symbol, rx), (size_t)d->plan.size.occupied);
        worst = energy < least ? rx : worst;
        least = fminf(energy, least);
        most = fmaxf(energy, most);
    }
    return 30 * least < most ? worst + 1 : 0;
}

/** What differs between a few samples of a symbol's prefix and their copies, on the scale
 * of the noise variance. Distortion repeats with the prefix, so it does not count. */
static double prefix_mismatch(const ofdm_synchroniser* d, int symbol)
{
    const frame_sizes* size = &d->plan.size;
    const int n = size->prefix / 4;
    const size_t first = end_of(d, symbol) + (size_t)(fft_start(size) - n / 2);
    const double complex turn = cexp(2 * MDPSM_PI * I * d->offset * size->fft);
    double energy = 0;
    for (int a = 0; a < d->scheme.info.n_rx; a++) {
        const mdpsm_complex* y = d->samples[a] + first;
        const double complex dc = widen(d->frame_dc[a]);
        for (int t = 0; t < n; t++)
            energy += squared((widen(y[t]) - dc) * turn - (widen(y[t + size->fft]) - dc));
    }
    return energy * size->fft / (2 * n * d->scheme.info.n_rx);
}

/** An amplifier or a converter that clips looks like interference to the pilots. The
 * detector may treat it so, but the room must not be blamed. */
static void rule_out_distortion(ofdm_synchroniser* d, int n_symbols)
{
    const int n_hit = n_symbols - d->track.n_clean;
    double mismatch = 0;
    for (int t = 0; n_hit && t < n_symbols; t++)
        mismatch += d->track.is_clean[t] > 0 ? 0 : prefix_mismatch(d, t) / n_hit;
    if (mismatch < (1 + d->room.burst_level / 5) * d->track.noise_variance)
        d->room.burst_share = d->room.burst_level = d->room.sounding_was_hit = 0;
    if (d->room.steady_level > 0 && 4 * d->noise_in_silence < d->track.noise_variance)
        d->room.steady_level = 0;
}

/** Follows the pilots, and whitens the spectra if the noise differs among the antennas.
 */
static void track(ofdm_synchroniser* d, int n_symbols)
{
    d->kernels->frame_track(d, n_symbols);
    d->is_whitened = d->kernels->frame_whiten(d, n_symbols);
    if (d->is_whitened)
        d->kernels->frame_track(d, n_symbols);
    rule_out_distortion(d, n_symbols);
}

/** Settles the CFO and the timing, and fills the spectra and phases up to the training.
 */
static void synchronise(ofdm_synchroniser* d)
{
    const frame_sizes* size = &d->plan.size;
    d->offset = carg(d->match.correlation) / (2 * MDPSM_PI * size->segment);
    transform(d, 0, d->layout.training);
    double complex turn = 0;
    const int shift = find_shift(d, &turn);
    if (shift) {
        d->offset += (double)shift / size->fft;
        transform(d, 0, d->layout.training);
    }
    d->kernels->frame_rates(d, d->layout.training);
    const double* power = d->track.power;
    const double rate = (power[0] * d->track.rate[0] + power[1] * d->track.rate[1]) /
                        (power[0] + power[1] + 1e-300);
    d->offset += rate / (2 * MDPSM_PI * size->symbol);

    const double late =
        -carg(turn) * size->fft / (2 * MDPSM_PI) - (size->prefix - fft_start(size));
    d->match.start += (size_t)lrint(fmax(-size->segment, fmin(late, size->segment)));
    transform(d, 0, d->layout.training);
    d->room.deaf_antenna = (float)deaf_antenna(d);
    track(d, d->layout.training);
}

/** The mobile does not know whether the header is split until it has read it. */
static bool read_header(ofdm_synchroniser* d, header_reader* read, void* context)
{
    for (int tried = 0; tried < d->scheme.info.n_stations; tried++) {
        const bool is_split = d->expects_split_header != tried;
        float llrs[HEADER_CAPACITY];
        uint8_t header[MDPSM_FRAME_HEADER_BYTES];
        d->kernels->frame_header(d, is_split, llrs);
        mdpsm_decode_message(d->coding, header_format(), llrs, NULL, header);
        if (read(context, header, &d->format)) {
            d->expects_split_header = is_split;
            return true;
        }
    }
    return false;
}

bool mdpsm_try_head(ofdm_synchroniser* d,
                    bool long_head,
                    header_reader* read,
                    void* context)
{
    const preamble_match match = d->match;
    const frame_sizes* size = &d->plan.size;
    d->format = (payload_format){ .long_head = long_head };
    d->layout = mdpsm_frame_layout(&d->scheme.info, size, &d->format);
    d->frame_tones =
        mdpsm_find_tones(d->remover, d->y, start_of_silence(d), &d->known_tones);
    const tone_bands tones = take_out_tones(
        d, end_of(d, d->layout.end) + (size_t)(TIMING_MARGIN * size->segment));
    measure_dc(d);
    if (tones.n)
        mdpsm_sharpen_match(size, d->samples, d->scheme.info.n_rx, &d->match);
    synchronise(d);
    d->kernels->frame_sounding(d);
    if (read_header(d, read, context)) {
        d->known_tones = tones;
        return true;
    }
    d->match = match;
    return false;
}

static void demodulate_body(ofdm_synchroniser* d)
{
    const frame_layout l = d->layout;
    /* The whole frame tells tones and the noise's colour better than its head did. */
    const bool starts_over = d->frame_tones.n || d->is_whitened;
    d->known_tones = take_out_tones(d, end_of(d, l.end));
    if (d->frame_tones.n)
        measure_dc(d);
    transform(d, starts_over ? 0 : l.training, l.end);
    const float sounding_was_hit = d->room.sounding_was_hit;
    track(d, l.end);
    if (starts_over || d->is_whitened || sounding_was_hit != d->room.sounding_was_hit)
        d->kernels->frame_sounding(d);
    d->kernels->frame_steady(d);
}

ofdm_frame mdpsm_finish_frame(ofdm_synchroniser* d)
{
    const frame_layout l = d->layout;
    const bool has_body = l.end > l.training;
    d->room.erased = 0;
    if (has_body)
        demodulate_body(d);
    const double noise_variance = d->last_noise_variance = d->track.noise_variance;
    d->room.tone_level =
        (float)fmin(d->tone_power * d->plan.size.fft / noise_variance, 1e12);
    double power = 0;
    double n_clean = 0;
    for (int t = has_body ? l.payload : l.header, run; t < l.end; t += run + 1) {
        for (run = 0; t + run < l.end && d->track.is_clean[t + run] > 0;)
            run++;
        power += run ? run * mean_power(d, t, t + run) : 0;
        n_clean += run;
    }
    ofdm_frame frame = { .format = d->format,
                         .position = d->dropped + d->match.start,
                         .offset = (float)d->offset,
                         .snr = (float)fmax(power / n_clean / noise_variance - 1, 1e-3),
                         .noise_variance = (float)noise_variance,
                         .h = d->h,
                         .y = d->body,
                         .relative_phase = d->relative_phase,
                         .interference = has_body && d->track.n_clean < l.end
                                             ? d->interference
                                             : NULL,
                         .room = d->room };
    for (int s = 0; s < d->scheme.info.n_stations; s++) {
        frame.arrivals[s] = d->arrivals[s];
        frame.arrivals[s].offset =
            (float)(d->offset + d->track.rate[s] / (2 * MDPSM_PI * d->plan.size.symbol));
        if (d->room.sounding_was_hit > 0)
            frame.arrivals[s].quality = 0;
    }
    return frame;
}
