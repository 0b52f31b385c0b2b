// SPDX-License-Identifier: GPL-3.0-or-later
/** From samples to frames: buffering, timing, frequency and the header. */
#include "ofdm/synchroniser.h"
#include "ofdm/reception.h"
#include "support.h"

#include <math.h>
#include <string.h>
#include <volk/volk.h>

enum {
    /** The preamble tells the carrier offset modulo this many carriers. */
    AMBIGUITY = 4,
    MOST_FED = 4096,
};

ofdm_synchroniser* mdpsm_ofdm_create(const mdpsm_scheme* scheme,
                                     const mdpsm_numerology* numerology,
                                     const mdpsm_frame_tools* tools,
                                     mdpsm_error* error)
{
    const mdpsm_scheme_info* info = &scheme->info;
    const kernel_table* kernels = mdpsm_choose_kernels(error);
    frame_sizes sizes;
    if (!kernels || !mdpsm_size_frame(info, numerology, &sizes, error))
        return NULL;
    const frame_layout longest = mdpsm_longest_layout(info, &sizes);
    const size_t n_rx = (size_t)info->n_rx;
    const size_t room =
        longest.samples + (size_t)((HISTORY + SEARCH_SPAN) * sizes.scale + 2 * MOST_FED);
    const size_t spectra = n_rx * (size_t)(longest.end * sizes.occupied);
    const size_t paths = n_rx * (size_t)longest.antennas * MAX_CARRIERS;
    const size_t scratch =
        n_rx * ((size_t)sizes.pilots * scratch_row(longest.end) +
                MDPSM_FRAME_MAX_ANTENNAS * scratch_row(sizes.carriers));
    ofdm_synchroniser* d = mdpsm_allocate(
        sizeof *d + (n_rx * room + 2 * spectra + paths + scratch) * sizeof(mdpsm_complex),
        error);
    if (!d)
        return NULL;
    d->coding =
        mdpsm_coder_create(tools, MDPSM_FRAME_HEADER_BYTES, HEADER_CAPACITY, error);
    if (!d->coding) {
        mdpsm_release(d);
        return NULL;
    }
    d->kernels = kernels;
    d->scheme = *scheme;
    d->tools = *tools;
    d->room = room;
    d->history = (size_t)HISTORY * (size_t)sizes.scale;
    for (size_t a = 0; a < n_rx; a++)
        d->y[a] = (mdpsm_complex*)(d + 1) + a * room;
    d->spectra = (mdpsm_complex*)(d + 1) + n_rx * room;
    d->body = d->spectra + spectra;
    d->h = d->body + spectra;
    d->scratch = (float*)(d->h + paths);
    mdpsm_plan_frame(&sizes, &d->plan);
    mdpsm_plan_smoothing(&d->plan, &d->smoothing);
    mdpsm_ofdm_gap(d);
    return d;
}

void mdpsm_ofdm_destroy(ofdm_synchroniser* d)
{
    if (d)
        mdpsm_release(d->coding);
    mdpsm_release(d);
}

void mdpsm_ofdm_gap(ofdm_synchroniser* d)
{
    d->dropped += d->filled - d->history;
    d->filled = d->searched = d->history;
    d->unsearched = 0;
    d->match.found = d->has_header = d->short_head_failed = false;
    for (int a = 0; a < d->scheme.info.n_rx; a++)
        for (size_t t = 0; t < d->history; t++)
            d->y[a][t] = d->dc[a];
}

void mdpsm_ofdm_skip_payload(ofdm_synchroniser* d)
{
    d->searched += d->unsearched;
    d->unsearched = 0;
}

/** The first sample at which a frame may still be found. */
static size_t search_position(const ofdm_synchroniser* d)
{
    return d->match.found ? d->match.start : min_size(d->searched, d->filled);
}

uint64_t mdpsm_ofdm_progress(const ofdm_synchroniser* d)
{
    return d->dropped + search_position(d);
}

size_t mdpsm_ofdm_feed(ofdm_synchroniser* d, const mdpsm_complex* const* y, size_t n)
{
    const size_t needed = search_position(d);
    /* Moving down early keeps the part of the buffer that is in use in the cache. */
    if (needed > d->history + MOST_FED) {
        const size_t shift = needed - d->history;
        for (int a = 0; a < d->scheme.info.n_rx; a++)
            memmove(
                d->y[a], d->y[a] + shift, (d->filled - shift) * sizeof(mdpsm_complex));
        d->dropped += shift;
        d->filled -= shift;
        d->searched -= shift;
        d->match.start -= shift;
    }
    n = min_size(min_size(n, MOST_FED), d->room - d->filled);
    for (int a = 0; a < d->scheme.info.n_rx; a++)
        memcpy(d->y[a] + d->filled, y[a], n * sizeof(mdpsm_complex));
    d->filled += n;
    return n;
}

static size_t end_of(const ofdm_synchroniser* d, int n_symbols)
{
    return d->match.start +
           (size_t)(d->plan.size.preamble + n_symbols * d->plan.size.symbol);
}

/** Measures the mobile's DC in the silence before the preamble, and averages it with that
 *  of earlier frames. It would land on a data carrier once the CFO is corrected. */
static void measure_dc(ofdm_synchroniser* d)
{
    const frame_sizes* size = &d->plan.size;
    for (int a = 0; a < d->scheme.info.n_rx; a++) {
        const mdpsm_complex* silence =
            d->y[a] + d->match.start - size->segment - size->fft;
        double complex mean = 0;
        for (int t = 0; t < size->fft; t++)
            mean += widen(silence[t]);
        mean /= size->fft;
        d->frame_dc[a] =
            narrow(widen(d->dc[a]) + (mean - widen(d->dc[a])) / (d->dc_frames + 1));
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

/** Finds by how many carriers the spectrum lies off. For the right shift, the product of
 *  neighbouring carriers' sounding is strong, and its phase is the mean delay. */
static int find_shift(const ofdm_synchroniser* d, double complex* best)
{
    const frame_plan* plan = &d->plan;
    const int occupied = plan->size.occupied;
    int place[MAX_OCCUPIED + 1] = { 0 };
    for (int k = 0; k < occupied; k++)
        place[occupied / 2 + plan->carrier[k]] = k;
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
            sum = (mdpsm_complex){ sum.re + pair.re, sum.im + pair.im };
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
    d->kernels->frame_track(d, d->layout.training);
    const double rate =
        (d->track.rate[0] + d->track.rate[d->scheme.info.n_stations - 1]) / 2;
    d->offset += rate / (2 * MDPSM_PI * size->symbol);

    const double late =
        -carg(turn) * size->fft / (2 * MDPSM_PI) - (size->prefix - fft_start(size));
    d->match.start += (size_t)lrint(fmax(-size->segment, fmin(late, size->segment)));
    transform(d, 0, d->layout.training);
    d->kernels->frame_track(d, d->layout.training);
}

static void decode_header(ofdm_synchroniser* d, uint8_t* bytes)
{
    const mdpsm_scheme_info* info = &d->scheme.info;
    const int carriers = d->plan.size.carriers;
    const float scale = (float)(1 / d->track.noise_variance);
    float llrs[HEADER_CAPACITY] = { 0 };
    for (int k = 0; k < carriers; k++) {
        const int tx = sender_of(info, k);
        for (int symbol = d->layout.header; symbol < d->layout.training; symbol++) {
            float* llr = &llrs[2 * header_pair(&d->plan.size, &d->layout, symbol, k)];
            const mdpsm_complex phasor = d->track.phasor[tx >= info->n_tx[0]][symbol];
            for (int rx = 0; rx < info->n_rx; rx++) {
                const mdpsm_complex h =
                    d->h[(k * info->n_rx + rx) * d->layout.antennas + tx];
                const mdpsm_complex z =
                    product(spectrum_of(d, symbol, rx)[k], conjugate(product(phasor, h)));
                llr[0] += scale * z.re;
                llr[1] += scale * z.im;
            }
        }
    }
    mdpsm_decode_message(d->coding, header_format(), llrs, NULL, bytes);
}

/** Takes the match for a frame with a head of this length, and says whether it is one. */
static bool
try_head(ofdm_synchroniser* d, bool long_head, header_reader* read, void* context)
{
    const size_t start = d->match.start;
    d->format = (payload_format){ .long_head = long_head };
    d->layout = mdpsm_frame_layout(&d->scheme.info, &d->plan.size, &d->format);
    measure_dc(d);
    synchronise(d);
    d->kernels->frame_sounding(d);
    uint8_t header[MDPSM_FRAME_HEADER_BYTES];
    decode_header(d, header);
    if (read(context, header, &d->format))
        return true;
    d->match.start = start;
    return false;
}

/** Searches on until a header holds, or the samples run out. */
static bool acquire(ofdm_synchroniser* d, header_reader* read, void* context)
{
    const mdpsm_scheme_info* info = &d->scheme.info;
    const frame_sizes* size = &d->plan.size;
    d->unsearched = 0;
    for (;;) {
        while (!d->match.found || d->searched < end_of(d, 0)) {
            if (d->searched + (size_t)SEARCH_SPAN * (size_t)size->scale > d->filled)
                return false;
            d->searched += mdpsm_search_preamble(
                size->scale, d->y, info->n_rx, d->searched, &d->match);
        }
        /* The first search starts from any sample, so only a sharpened match is the same
         * in every run. Later ones start from within a frame. */
        if (d->dc_frames == 0 && !d->match.sharp)
            mdpsm_sharpen_match(size, d->y, info->n_rx, &d->match);
        const payload_format head = { .long_head = d->short_head_failed };
        if (end_of(d, mdpsm_frame_layout(info, size, &head).end) + (size_t)size->segment >
            d->filled)
            return false;
        const bool found = try_head(d, head.long_head, read, context);
        d->short_head_failed = !found && !head.long_head;
        if (found)
            break;
        if (head.long_head) {
            d->match.found = false;
            d->searched = end_of(d, 0);
        }
    }
    for (int a = 0; a < info->n_rx; a++)
        if (isfinite(squared(widen(d->frame_dc[a]))))
            d->dc[a] = d->frame_dc[a];
    d->dc_frames += d->dc_frames < 7;
    d->layout = mdpsm_frame_layout(info, size, &d->format);
    return true;
}

static double mean_power(const ofdm_synchroniser* d, int from, int to)
{
    const size_t n = (size_t)((to - from) * d->scheme.info.n_rx * d->plan.size.occupied);
    lv_32fc_t energy;
    const lv_32fc_t* values = (const lv_32fc_t*)spectrum_of(d, from, 0);
    volk_32fc_x2_conjugate_dot_prod_32fc(&energy, values, values, (unsigned)n);
    return lv_creal(energy) / (double)n;
}

bool mdpsm_ofdm_next_frame(ofdm_synchroniser* d,
                           header_reader* read,
                           void* context,
                           ofdm_frame* frame)
{
    d->has_header = d->has_header || acquire(d, read, context);
    const frame_layout l = d->layout;
    if (!d->has_header || end_of(d, l.end) > d->filled)
        return false;

    const bool has_payload = l.end > l.training;
    if (has_payload) {
        transform(d, l.training, l.end);
        d->kernels->frame_track(d, l.end);
        d->kernels->frame_steady(d);
    }
    const double power = mean_power(d, has_payload ? l.payload : l.header, l.end);
    *frame = (ofdm_frame){ .format = d->format,
                           .position = d->dropped + d->match.start,
                           .offset = (float)d->offset,
                           .snr = (float)fmax(power / d->track.noise_variance - 1, 1e-3),
                           .noise_variance = (float)d->track.noise_variance,
                           .h = d->h,
                           .y = d->body,
                           .relative_phase = d->relative_phase };
    for (int s = 0; s < d->scheme.info.n_stations; s++) {
        frame->arrivals[s] = d->arrivals[s];
        frame->arrivals[s].offset =
            (float)(d->offset + d->track.rate[s] / (2 * MDPSM_PI * d->plan.size.symbol));
    }
    /* A payload may have been cut short, with the next frame inside it. */
    d->searched = end_of(d, l.training);
    d->unsearched = end_of(d, l.end) - d->searched;
    d->match.found = d->has_header = false;
    return true;
}
