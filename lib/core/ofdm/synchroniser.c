// SPDX-License-Identifier: GPL-3.0-or-later
/** From a stream of samples to frames: the buffer, and the order of the work. */
#include "ofdm/synchroniser.h"
#include "ofdm/demodulation.h"
#include "support.h"

#include <math.h>
#include <string.h>

enum { MOST_FED = 4096 };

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
    const size_t covariances = n_rx * n_rx * (size_t)longest.end;
    const size_t entries = 2 * (n_rx * room + spectra + covariances) + paths + scratch;
    ofdm_synchroniser* d =
        mdpsm_allocate(sizeof *d + entries * sizeof(mdpsm_complex), error);
    if (!d)
        return NULL;
    d->coding =
        mdpsm_coder_create(tools, MDPSM_FRAME_HEADER_BYTES, HEADER_CAPACITY, error);
    d->remover = mdpsm_tone_remover_create(tools, sizes.fft, info->n_rx, room, error);
    if (!d->coding || !d->remover) {
        mdpsm_ofdm_destroy(d);
        return NULL;
    }
    d->kernels = kernels;
    d->scheme = *scheme;
    d->tools = *tools;
    d->capacity = room;
    d->history = (size_t)HISTORY * (size_t)sizes.scale;
    for (size_t a = 0; a < n_rx; a++) {
        d->y[a] = (mdpsm_complex*)(d + 1) + a * room;
        d->without_tones[a] = d->y[a] + n_rx * room;
    }
    d->spectra = (mdpsm_complex*)(d + 1) + 2 * n_rx * room;
    d->body = d->spectra + spectra;
    d->h = d->body + spectra;
    d->interference = d->h + paths;
    d->track.interference = d->interference + covariances;
    d->scratch = (float*)(d->track.interference + covariances);
    mdpsm_plan_frame(&sizes, &d->plan);
    mdpsm_plan_smoothing(&d->plan, &d->smoothing);
    mdpsm_ofdm_gap(d);
    return d;
}

void mdpsm_ofdm_destroy(ofdm_synchroniser* d)
{
    if (!d)
        return;
    mdpsm_release(d->coding);
    mdpsm_release(d->remover);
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
    n = min_size(min_size(n, MOST_FED), d->capacity - d->filled);
    for (int a = 0; a < d->scheme.info.n_rx; a++)
        memcpy(d->y[a] + d->filled, y[a], n * sizeof(mdpsm_complex));
    d->filled += n;
    return n;
}

/** Searches one span, and returns how many starting places it has covered. */
static size_t search(ofdm_synchroniser* d)
{
    const int scale = d->plan.size.scale;
    const int n_rx = d->scheme.info.n_rx;
    const size_t first = d->searched;
    tone_bands bands = mdpsm_find_tones(d->remover, d->y, first, &(tone_bands){ 0 });
    double power = 0;
    /* A tone beside the DC has mostly been taken for DC. */
    for (int i = 0; i < bands.n; i++) {
        const double carriers =
            fabs(remainder(bands.band[i].frequency, 1)) * d->plan.size.fft;
        power += bands.band[i].power * (carriers < 1.5 ? 30 : 1);
    }
    const size_t covered =
        mdpsm_search_preamble(scale, d->y, n_rx, first, power, &d->match);
    if (covered)
        return covered;
    mdpsm_copy_without_tones(
        d,
        &bands,
        (sample_range){ .first = first, .end = first + (size_t)(SEARCH_SPAN * scale) });
    return mdpsm_search_preamble(scale, d->without_tones, n_rx, first, 0, &d->match);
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
            d->searched += search(d);
        }
        /* The first search starts from any sample, so only a sharpened match is the same
         * in every run. Later ones start from within a frame. */
        if (d->dc_frames == 0 && !d->match.sharp)
            mdpsm_sharpen_match(size, d->y, info->n_rx, &d->match);
        const payload_format head = { .long_head = d->short_head_failed };
        const size_t margin = (size_t)(TIMING_MARGIN * size->segment);
        if (end_of(d, mdpsm_frame_layout(info, size, &head).end) + margin > d->filled)
            return false;
        const bool found = mdpsm_try_head(d, head.long_head, read, context);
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

bool mdpsm_ofdm_next_frame(ofdm_synchroniser* d,
                           header_reader* read,
                           void* context,
                           ofdm_frame* frame)
{
    d->has_header = d->has_header || acquire(d, read, context);
    const frame_layout l = d->layout;
    if (!d->has_header || end_of(d, l.end) > d->filled)
        return false;

    *frame = mdpsm_finish_frame(d);
    /* A payload may have been cut short, with the next frame inside it. */
    d->searched = end_of(d, l.training);
    d->unsearched = end_of(d, l.end) - d->searched;
    d->match.found = d->has_header = false;
    return true;
}
