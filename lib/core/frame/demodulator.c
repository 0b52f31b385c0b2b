// SPDX-License-Identifier: GPL-3.0-or-later
/** From samples to frames: buffering, synchronisation, the header, and the code. */
#include "frame/demodulator.h"
#include "frame/steering.h"
#include "frame/wire.h"
#include "support.h"

#include <math.h>
#include <string.h>
#include <volk/volk.h>

enum {
    /** The window starts this far into the prefix, counted from the mean path. */
    WINDOW_START = FRAME_PREFIX / 2,
    /** The preamble tells the carrier offset modulo this many carriers. */
    AMBIGUITY = FRAME_FFT / SEGMENT,
};

mdpsm_demodulator* mdpsm_demodulator_create(const mdpsm_scheme* scheme,
                                            const mdpsm_frame_tools* tools,
                                            bool guided,
                                            mdpsm_error* error)
{
    const kernel_table* kernels = mdpsm_choose_kernels(error);
    if (!kernels || !mdpsm_check_radio_scheme(&scheme->info, error))
        return NULL;
    const size_t n_rx = (size_t)scheme->info.n_rx;
    const size_t n_streams = guided ? 2 * n_rx : n_rx;
    const size_t n_samples = n_streams * BUFFER + n_rx * MAX_SYMBOLS * OCCUPIED;
    void* g_lanes = NULL;
    mdpsm_demodulator* d = mdpsm_allocate_with_workspace(
        sizeof *d + n_samples * sizeof(mdpsm_complex),
        MDPSM_MAX_STATIONS * n_rx * n_rx * FRAME_CARRIERS / MAX_LANES,
        &g_lanes,
        error);
    if (!d)
        return NULL;
    d->kernels = kernels;
    d->scheme = *scheme;
    d->scheme_id = mdpsm_scheme_id(scheme);
    d->tools = *tools;
    d->n_streams = (int)n_streams;
    d->g_lanes = g_lanes;
    mdpsm_plan_frame(&d->plan);
    for (size_t a = 0; a < n_streams; a++)
        d->y[a] = (mdpsm_complex*)(d + 1) + a * BUFFER;
    d->spectra = (mdpsm_complex*)(d + 1) + n_streams * BUFFER;
    mdpsm_demodulator_gap(d);
    d->detector = mdpsm_detector_create(scheme, error);
    if (d->detector)
        return d;
    mdpsm_release(d);
    return NULL;
}

void mdpsm_demodulator_destroy(mdpsm_demodulator* demodulator)
{
    if (demodulator)
        mdpsm_detector_destroy(demodulator->detector);
    mdpsm_release(demodulator);
}

void mdpsm_demodulator_gap(mdpsm_demodulator* demodulator)
{
    demodulator->dropped += demodulator->filled - HISTORY;
    demodulator->filled = demodulator->searched = HISTORY;
    demodulator->match.found = demodulator->has_header = false;
    for (int a = 0; a < demodulator->n_streams; a++)
        for (int t = 0; t < HISTORY; t++)
            demodulator->y[a][t] = demodulator->dc[a];
}

void mdpsm_demodulator_address(mdpsm_demodulator* demodulator, uint16_t tag)
{
    demodulator->has_tag = true;
    demodulator->tag = tag;
}

int mdpsm_unknown_version(const mdpsm_demodulator* demodulator)
{
    return demodulator->unknown_version;
}

static bool is_foreign(const mdpsm_demodulator* d)
{
    return d->header.addressed ? d->has_tag && (d->header.scheme ^ d->tag) != d->scheme_id
                               : d->header.scheme != d->scheme_id;
}

size_t mdpsm_demodulator_feed(mdpsm_demodulator* demodulator,
                              const mdpsm_complex* const* y,
                              size_t n)
{
    mdpsm_demodulator* d = demodulator;
    const size_t needed =
        d->match.found ? d->match.start : min_size(d->searched, d->filled);
    /* Moving down early keeps the part of the buffer that is in use in the cache. */
    if (needed > HISTORY + 4096) {
        const size_t shift = needed - HISTORY;
        for (int a = 0; a < d->n_streams; a++)
            memmove(
                d->y[a], d->y[a] + shift, (d->filled - shift) * sizeof(mdpsm_complex));
        d->dropped += shift;
        d->filled -= shift;
        d->searched -= shift;
        d->match.start -= shift;
    }
    n = min_size(min_size(n, 4096), BUFFER - d->filled);
    for (int a = 0; a < d->n_streams; a++)
        memcpy(d->y[a] + d->filled, y[a], n * sizeof(mdpsm_complex));
    d->filled += n;
    return n;
}

/** The streams from which timing, frequency and channel are learned start here. */
static int guide(const mdpsm_demodulator* d)
{
    return d->n_streams - d->scheme.info.n_rx;
}

static size_t end_of(const mdpsm_demodulator* d, int n_symbols)
{
    return d->match.start + PREAMBLE + (size_t)n_symbols * FRAME_SYMBOL;
}

/** In the silence before the preamble, averaged with earlier frames. Left in, the
 * mobile's DC would land on a data carrier once the offset is corrected. */
static void measure_dc(mdpsm_demodulator* d)
{
    for (int a = 0; a < d->n_streams; a++) {
        double complex mean = 0;
        for (size_t t = d->match.start - 80; t < d->match.start - 16; t++)
            mean += widen(d->y[a][t]) / 64;
        d->frame_dc[a] =
            narrow(widen(d->dc[a]) + (mean - widen(d->dc[a])) / (d->dc_frames + 1));
    }
}

static void transform(mdpsm_demodulator* d, int first_stream, int from, int to)
{
    d->kernels->frame_spectra(d, first_stream, end_of(d, 0) + WINDOW_START, from, to);
}

/** The product of neighbouring carriers' sounding, if the spectrum lies `shift` carriers
 *  off. It is strong for the right shift, and its phase is the mean delay. */
static double complex neighbour_product(const mdpsm_demodulator* d, int shift)
{
    const frame_plan* plan = &d->plan;
    int place[2 * FRAME_FFT] = { 0 };
    for (int k = 0; k < OCCUPIED; k++)
        place[FRAME_FFT + plan->carrier[k]] = k + 1;
    double complex sum = 0;
    for (int k = 1; k < FRAME_CARRIERS; k++) {
        const int low = place[FRAME_FFT + plan->carrier[k - 1] + shift] - 1;
        const int high = place[FRAME_FFT + plan->carrier[k] + shift] - 1;
        if (plan->carrier[k] != plan->carrier[k - 1] + 1 || low < 0 || high < 0)
            continue;
        double complex pair = 0;
        for (int row = 0; row < d->layout.header * d->scheme.info.n_rx; row++)
            pair += widen(d->spectra[row * OCCUPIED + high]) *
                    conj(widen(d->spectra[row * OCCUPIED + low]));
        sum += pair * conj(widen(plan->known[k])) * widen(plan->known[k - 1]);
    }
    return sum;
}

/** Settles the carrier offset and the timing, and leaves the head's spectra and phases.
 */
static void synchronise(mdpsm_demodulator* d)
{
    d->offset = carg(d->match.correlation) / (2 * MDPSM_PI * SEGMENT);
    transform(d, guide(d), 0, d->layout.training);
    int shift = 0;
    double complex best = neighbour_product(d, 0);
    for (int other = -AMBIGUITY; other <= AMBIGUITY; other += 2 * AMBIGUITY) {
        const double complex product_there = neighbour_product(d, other);
        if (squared(product_there) > squared(best)) {
            best = product_there;
            shift = other;
        }
    }
    if (shift) {
        d->offset += (double)shift / FRAME_FFT;
        transform(d, guide(d), 0, d->layout.training);
    }
    mdpsm_track_phase(d, d->layout.training);
    const double rate =
        (d->track.rate[0] + d->track.rate[d->scheme.info.n_stations - 1]) / 2;
    d->offset += rate / (2 * MDPSM_PI * FRAME_SYMBOL);

    const double late =
        -carg(best) * FRAME_FFT / (2 * MDPSM_PI) - (FRAME_PREFIX - WINDOW_START);
    d->match.start += (size_t)lrint(fmax(-SEGMENT, fmin(late, SEGMENT)));
    transform(d, guide(d), 0, d->layout.training);
    mdpsm_track_phase(d, d->layout.training);
}

/** With the sender's phase at that symbol taken out. */
static mdpsm_complex
steadied(const mdpsm_demodulator* d, int symbol, int rx, int k, int tx)
{
    const mdpsm_complex phasor = d->track.phasor[tx >= d->scheme.info.n_tx[0]][symbol];
    return product(spectrum_of(d, symbol, rx)[k], conjugate(phasor));
}

static void estimate_channel(mdpsm_demodulator* d)
{
    mdpsm_complex* h = d->h;
    for (int k = 0; k < FRAME_CARRIERS; k++)
        for (int rx = 0; rx < d->scheme.info.n_rx; rx++)
            for (int tx = 0; tx < d->layout.header; tx++)
                *h++ = product(steadied(d, tx, rx, k, tx), conjugate(d->plan.known[k]));
}

/** From `llrs` to the `n` bytes of `message`, still scrambled. */
static void decode(mdpsm_demodulator* d, size_t n, size_t capacity, size_t per_symbol)
{
    /* The decoder's metrics have 8 bits and saturate; beyond 72 it loses by them. */
    const float* llrs = d->llrs;
    uint8_t* levels = d->bits;
    for (size_t i = 0; i < capacity; i++) {
        const float above = 7 * llrs[i] > -72 ? 7 * llrs[i] : -72;
        levels[i] = (uint8_t)(int)(128.5F + (above < 72 ? above : 72));
    }
    const size_t stride = mdpsm_interleaver_stride(capacity, per_symbol);
    for (size_t i = 0, position = 0; i < coded_bits(n); i++) {
        d->soft[i] = levels[position];
        position += position + stride < capacity ? stride : stride - capacity;
    }
    d->tools.decode(d->tools.context, d->soft, 8 * n, d->bits);
    pack_bits(d->bits, n, d->message);
}

static bool read_header(mdpsm_demodulator* d)
{
    const mdpsm_scheme_info* info = &d->scheme.info;
    const float scale = (float)(1 / d->track.noise_variance);
    for (int k = 0; k < FRAME_CARRIERS; k++) {
        const int tx = sender_of(info, k);
        for (int i = 0; i < HEADER_SYMBOLS; i++) {
            float* llr = &d->llrs[2 * (i * FRAME_CARRIERS + k)];
            llr[0] = llr[1] = 0;
            for (int rx = 0; rx < info->n_rx; rx++) {
                const mdpsm_complex h =
                    d->h[(k * info->n_rx + rx) * d->layout.header + tx];
                const mdpsm_complex z =
                    product(steadied(d, d->layout.header + i, rx, k, tx), conjugate(h));
                llr[0] += scale * z.re;
                llr[1] += scale * z.im;
            }
        }
    }
    decode(d, FRAME_HEADER_BYTES, HEADER_CAPACITY, 2 * FRAME_CARRIERS);
    mdpsm_scramble(0, d->message, FRAME_HEADER_BYTES);
    if (d->message[0] > FRAME_VERSION_FREE &&
        crc_holds(d->message, FRAME_HEADER_BYTES - 4))
        d->unknown_version = d->message[0];
    return mdpsm_parse_header(d->message, &d->header);
}

/** Searches on until a header holds, or the samples run out. */
static bool acquire(mdpsm_demodulator* d)
{
    d->layout = mdpsm_frame_layout(&d->scheme.info, 0, false);
    for (;;) {
        while (!d->match.found || d->searched < d->match.start + PREAMBLE) {
            if (d->searched + SEARCH_SPAN > d->filled)
                return false;
            d->searched += mdpsm_search_preamble(
                d->y + guide(d), d->scheme.info.n_rx, d->searched, &d->match);
        }
        /* Later searches start from a frame's end, but the first from any sample. */
        if (d->dc_frames == 0 && !d->match.sharp)
            mdpsm_sharpen_match(d->y + guide(d), d->scheme.info.n_rx, &d->match);
        if (end_of(d, d->layout.end) + SEGMENT > d->filled)
            return false;
        const size_t next_place = d->match.start + PREAMBLE;
        measure_dc(d);
        synchronise(d);
        estimate_channel(d);
        if (read_header(d))
            break;
        d->match.found = false;
        d->searched = next_place;
    }
    for (int a = 0; a < d->n_streams; a++)
        if (isfinite(squared(widen(d->frame_dc[a]))))
            d->dc[a] = d->frame_dc[a];
    d->dc_frames += d->dc_frames < 7;
    if (!is_foreign(d))
        d->layout =
            mdpsm_frame_layout(&d->scheme.info, d->header.length, d->header.coded);
    return true;
}

static double mean_power(const mdpsm_demodulator* d, int from, int to)
{
    const size_t n = (size_t)((to - from) * d->scheme.info.n_rx * OCCUPIED);
    lv_32fc_t energy;
    const lv_32fc_t* values = (const lv_32fc_t*)spectrum_of(d, from, 0);
    volk_32fc_x2_conjugate_dot_prod_32fc(&energy, values, values, (unsigned)n);
    return lv_creal(energy) / (double)n;
}

static void read_payload(mdpsm_demodulator* d, mdpsm_frame* frame)
{
    const mdpsm_scheme_info* info = &d->scheme.info;
    const frame_layout l = d->layout;
    transform(d, guide(d), l.training, l.end);
    mdpsm_track_phase(d, l.end);
    d->kernels->frame_train(d);
    if (guide(d)) {
        const phase_track truth = d->track;
        transform(d, 0, 0, l.end);
        mdpsm_track_phase(d, l.end);
        const double noise_variance = d->track.noise_variance;
        d->track = truth;
        d->track.noise_variance = noise_variance;
    }
    frame->evm = d->kernels->frame_detect(d);
    frame->g = d->g;

    const size_t n = d->header.length + 4U;
    if (d->header.coded)
        decode(d, n, l.capacity, (size_t)info->bits_per_use * FRAME_CARRIERS);
    else
        mdpsm_words_to_bytes(&d->scheme,
                             &(mdpsm_carry){ 0 },
                             (const uint16_t* const[]){ d->words[0], d->words[1] },
                             (size_t)(l.end - l.payload) * FRAME_CARRIERS,
                             d->message);
    mdpsm_scramble(d->header.frame, d->message, n);
    frame->payload = crc_holds(d->message, d->header.length) ? d->message : NULL;
}

bool mdpsm_next_frame(mdpsm_demodulator* demodulator, mdpsm_frame* frame)
{
    mdpsm_demodulator* d = demodulator;
    d->has_header = d->has_header || acquire(d);
    if (!d->has_header || end_of(d, d->layout.end) > d->filled)
        return false;

    *frame = (mdpsm_frame){ .header = d->header,
                            .foreign = is_foreign(d),
                            .position = d->dropped + d->match.start,
                            .offset = (float)d->offset,
                            .h = d->h };
    const bool has_payload = d->layout.end > d->layout.training;
    if (has_payload)
        read_payload(d, frame);
    for (int s = 0; d->header.wants_arrivals && s < d->scheme.info.n_stations; s++) {
        frame->arrivals[s] = mdpsm_measure_arrival(&d->scheme.info, &d->plan, d->h, s);
        frame->arrivals[s].offset =
            (float)(d->offset + d->track.rate[s] / (2 * MDPSM_PI * FRAME_SYMBOL));
    }
    const double power =
        mean_power(d, has_payload ? d->layout.payload : d->layout.header, d->layout.end);
    frame->noise_variance = (float)d->track.noise_variance;
    frame->snr = (float)fmax(power / d->track.noise_variance - 1, 1e-3);
    /* A payload may have failed because it was cut short, with the next frame inside it.
     */
    d->searched = end_of(d, frame->payload ? d->layout.end : d->layout.training);
    d->match.found = d->has_header = false;
    return true;
}
