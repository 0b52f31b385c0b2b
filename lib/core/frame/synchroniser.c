// SPDX-License-Identifier: GPL-3.0-or-later
/** From samples to frames: buffering, timing, frequency and the header. */
#include "frame/coding.h"
#include "frame/reception.h"
#include "frame/wire.h"
#include "support.h"

#include <math.h>
#include <string.h>
#include <volk/volk.h>

enum {
    /** The preamble tells the carrier offset modulo this many carriers. */
    AMBIGUITY = 4,
    MOST_FED = 4096,
};

mdpsm_synchroniser* mdpsm_synchroniser_create(const mdpsm_scheme* scheme,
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
    const size_t paths = n_rx * (size_t)longest.header * MAX_CARRIERS;
    const size_t scratch =
        n_rx * ((size_t)sizes.pilots * scratch_row(longest.end) +
                MDPSM_FRAME_MAX_ANTENNAS * scratch_row(sizes.carriers));
    mdpsm_synchroniser* d = mdpsm_allocate(
        sizeof *d + (n_rx * room + 2 * spectra + paths + scratch) * sizeof(mdpsm_complex),
        error);
    if (!d)
        return NULL;
    d->kernels = kernels;
    d->scheme = *scheme;
    d->scheme_id = mdpsm_frame_scheme_id(scheme);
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
    mdpsm_synchroniser_gap(d);
    return d;
}

void mdpsm_synchroniser_destroy(mdpsm_synchroniser* synchroniser)
{
    mdpsm_release(synchroniser);
}

void mdpsm_synchroniser_gap(mdpsm_synchroniser* synchroniser)
{
    mdpsm_synchroniser* d = synchroniser;
    d->dropped += d->filled - d->history;
    d->filled = d->searched = d->history;
    d->unsearched = 0;
    d->match.found = d->has_header = false;
    for (int a = 0; a < d->scheme.info.n_rx; a++)
        for (size_t t = 0; t < d->history; t++)
            d->y[a][t] = d->dc[a];
}

void mdpsm_synchroniser_address(mdpsm_synchroniser* synchroniser, uint16_t tag)
{
    synchroniser->has_tag = true;
    synchroniser->tag = tag;
}

void mdpsm_synchroniser_skip_payload(mdpsm_synchroniser* synchroniser)
{
    synchroniser->searched += synchroniser->unsearched;
    synchroniser->unsearched = 0;
}

int mdpsm_unknown_frame_version(const mdpsm_synchroniser* synchroniser)
{
    return synchroniser->unknown_version;
}

static bool is_foreign(const mdpsm_synchroniser* d)
{
    if (!mdpsm_frame_fits(&d->scheme.info, &d->plan.size, &d->header))
        return true;
    return d->header.addressed ? d->has_tag && (d->header.scheme ^ d->tag) != d->scheme_id
                               : d->header.scheme != d->scheme_id;
}

size_t mdpsm_synchroniser_feed(mdpsm_synchroniser* synchroniser,
                               const mdpsm_complex* const* y,
                               size_t n)
{
    mdpsm_synchroniser* d = synchroniser;
    const size_t needed =
        d->match.found ? d->match.start : min_size(d->searched, d->filled);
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

static size_t end_of(const mdpsm_synchroniser* d, int n_symbols)
{
    return d->match.start +
           (size_t)(d->plan.size.preamble + n_symbols * d->plan.size.symbol);
}

/** In the silence before the preamble, averaged with earlier frames. Left in, the
 * mobile's DC would land on a data carrier once the offset is corrected. */
static void measure_dc(mdpsm_synchroniser* d)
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

static void transform(mdpsm_synchroniser* d, int from, int to)
{
    d->kernels->frame_spectra(
        d, end_of(d, 0) + (size_t)fft_start(&d->plan.size), from, to);
}

/** Finds by how many carriers the spectrum lies off. For the right shift, the product of
 *  neighbouring carriers' sounding is strong, and its phase is the mean delay. */
static int find_shift(const mdpsm_synchroniser* d, double complex* best)
{
    const frame_plan* plan = &d->plan;
    const int occupied = plan->size.occupied;
    int place[MAX_OCCUPIED + 1] = { 0 };
    for (int k = 0; k < occupied; k++)
        place[occupied / 2 + plan->carrier[k]] = k;
    /* Of each carrier with the one below it, from the lowest up. */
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
    /* So that the range is 9 % of the sample rate. */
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

/** Settles the carrier offset and the timing, and leaves the head's spectra and phases.
 */
static void synchronise(mdpsm_synchroniser* d)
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

static bool read_header(mdpsm_synchroniser* d)
{
    const mdpsm_scheme_info* info = &d->scheme.info;
    const int carriers = d->plan.size.carriers;
    const float scale = (float)(1 / d->track.noise_variance);
    float llrs[HEADER_CAPACITY] = { 0 };
    for (int k = 0; k < carriers; k++) {
        const int tx = sender_of(info, k);
        for (int symbol = d->layout.header; symbol < d->layout.training; symbol++) {
            float* llr =
                &llrs[((symbol - d->layout.header) * carriers + k) % HEADER_PAIRS * 2];
            const mdpsm_complex phasor = d->track.phasor[tx >= info->n_tx[0]][symbol];
            for (int rx = 0; rx < info->n_rx; rx++) {
                const mdpsm_complex h =
                    d->h[(k * info->n_rx + rx) * d->layout.header + tx];
                const mdpsm_complex z =
                    product(spectrum_of(d, symbol, rx)[k], conjugate(product(phasor, h)));
                llr[0] += scale * z.re;
                llr[1] += scale * z.im;
            }
        }
    }
    uint8_t bytes[MDPSM_FRAME_HEADER_BYTES];
    uint8_t scratch[2 * HEADER_CAPACITY];
    uint64_t decisions[HEADER_PAIRS];
    mdpsm_recover(&d->tools,
                  header_form(),
                  llrs,
                  bytes,
                  (decoder){ d->kernels, scratch, decisions });
    if (bytes[0] > FRAME_VERSION_PROBE && crc_holds(bytes, MDPSM_FRAME_HEADER_BYTES - 4))
        d->unknown_version = bytes[0];
    return mdpsm_parse_header(bytes, &d->header);
}

/** Searches on until a header holds, or the samples run out. */
static bool acquire(mdpsm_synchroniser* d)
{
    const mdpsm_scheme_info* info = &d->scheme.info;
    const frame_sizes* size = &d->plan.size;
    d->layout = mdpsm_frame_layout(info, size, &(mdpsm_frame_header){ 0 });
    d->unsearched = 0;
    for (;;) {
        while (!d->match.found || d->searched < end_of(d, 0)) {
            if (d->searched + (size_t)SEARCH_SPAN * (size_t)size->scale > d->filled)
                return false;
            d->searched += mdpsm_search_preamble(
                size->scale, d->y, info->n_rx, d->searched, &d->match);
        }
        /* Later searches start from within a frame, but the first from any sample. */
        if (d->dc_frames == 0 && !d->match.sharp)
            mdpsm_sharpen_match(size, d->y, info->n_rx, &d->match);
        if (end_of(d, d->layout.end) + (size_t)size->segment > d->filled)
            return false;
        const size_t next_place = end_of(d, 0);
        measure_dc(d);
        synchronise(d);
        d->kernels->frame_sounding(d);
        if (read_header(d))
            break;
        d->match.found = false;
        d->searched = next_place;
    }
    for (int a = 0; a < info->n_rx; a++)
        if (isfinite(squared(widen(d->frame_dc[a]))))
            d->dc[a] = d->frame_dc[a];
    d->dc_frames += d->dc_frames < 7;
    if (!is_foreign(d))
        d->layout = mdpsm_frame_layout(info, size, &d->header);
    return true;
}

static double mean_power(const mdpsm_synchroniser* d, int from, int to)
{
    const size_t n = (size_t)((to - from) * d->scheme.info.n_rx * d->plan.size.occupied);
    lv_32fc_t energy;
    const lv_32fc_t* values = (const lv_32fc_t*)spectrum_of(d, from, 0);
    volk_32fc_x2_conjugate_dot_prod_32fc(&energy, values, values, (unsigned)n);
    return lv_creal(energy) / (double)n;
}

bool mdpsm_next_frame(mdpsm_synchroniser* synchroniser, mdpsm_frame* frame)
{
    mdpsm_synchroniser* d = synchroniser;
    d->has_header = d->has_header || acquire(d);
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
    *frame = (mdpsm_frame){ .header = d->header,
                            .foreign = is_foreign(d),
                            .position = d->dropped + d->match.start,
                            .offset = (float)d->offset,
                            .snr = (float)fmax(power / d->track.noise_variance - 1, 1e-3),
                            .noise_variance = (float)d->track.noise_variance,
                            .h = d->h,
                            .y = d->body,
                            .lead = d->lead };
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
