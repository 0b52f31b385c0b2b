// SPDX-License-Identifier: GPL-3.0-or-later
/** From a synchronised frame to its bytes. */
#include "ofdm/payload.h"
#include "fec/crc.h"
#include "fec/scrambler.h"
#include "ofdm/payload_state.h"
#include "support.h"

#include <math.h>

/** A thread detects this many symbols at a time. They are at least those of the EVM. */
enum { SYMBOLS_IN_A_TURN = 8 };

/** Waking a second thread is worth it if a channel use has this many bits or more. */
enum { LEAST_SHARED_BITS = 10 };

mdpsm_payload_reader* mdpsm_payload_reader_create(const mdpsm_scheme* scheme,
                                                  const mdpsm_numerology* numerology,
                                                  const mdpsm_frame_tools* tools,
                                                  mdpsm_error* error)
{
    const mdpsm_scheme_info* info = &scheme->info;
    const kernel_table* kernels = mdpsm_choose_kernels(error);
    frame_sizes sizes;
    if (!kernels || !mdpsm_size_frame(info, numerology, &sizes, error))
        return NULL;
    const size_t entries =
        (size_t)(info->n_stations * sizes.carriers * info->n_rx * info->n_rx);
    const frame_layout longest = mdpsm_longest_layout(info, &sizes);
    const size_t groups =
        (size_t)((longest.end - longest.training) / (3 * longest.group) + 2);
    mdpsm_payload_reader* reader = mdpsm_allocate(
        sizeof *reader + (2 + groups) * entries * sizeof(mdpsm_complex), error);
    if (!reader)
        return NULL;
    reader->kernels = kernels;
    reader->info = *info;
    reader->interference = reader->g + entries;
    reader->change = reader->interference + entries;
    mdpsm_plan_frame(&sizes, &reader->plan);
    reader->coding =
        mdpsm_coder_create(tools, MDPSM_FRAME_MAX_BUNDLE, MAX_CODED_BITS, error);
    bool whole = reader->coding;
    for (int pair = 0; whole && pair < ALPHABET_PAIRS; pair++) {
        reader->schemes[pair] = mdpsm_scheme_with_pair(scheme, pair, error);
        whole = reader->schemes[pair];
    }
    if (whole)
        reader->detectors[SCHEME_PAIR][0] = mdpsm_detector_create(scheme, error);
    if (reader->detectors[SCHEME_PAIR][0])
        return reader;
    mdpsm_payload_reader_destroy(reader);
    return NULL;
}

void mdpsm_payload_reader_destroy(mdpsm_payload_reader* reader)
{
    if (!reader)
        return;
    for (int pair = 0; pair < ALPHABET_PAIRS; pair++) {
        for (int worker = 0; worker < WORKERS; worker++)
            mdpsm_detector_destroy(reader->detectors[pair][worker]);
        mdpsm_scheme_destroy(reader->schemes[pair]);
    }
    mdpsm_release(reader->coding);
    mdpsm_release(reader);
}

void mdpsm_ofdm_share_work(mdpsm_payload_reader* reader, work_sharing sharing)
{
    reader->coding->sharing = sharing;
}

static void select_format(mdpsm_payload_reader* reader, const payload_format* format)
{
    reader->pair = mdpsm_alphabet_pair(format->modulation);
    reader->scheme = reader->schemes[reader->pair];
    const frame_layout l = mdpsm_frame_layout(&reader->info, &reader->plan.size, format);
    reader->layout = l;
    reader->training_symbols = l.payload - l.training;
    /* An agreed scheme that is not the reader's could make the kernel write past the
     * LLRs, so such a payload is taken to be empty. */
    const bool fits = l.message.per_symbol == (size_t)reader->scheme->info.bits_per_use *
                                                  (size_t)reader->plan.size.carriers;
    reader->payload_symbols = fits ? l.end - l.payload : 0;
    mdpsm_order_body(&l, reader->places);
}

training_detail mdpsm_ofdm_training_detail(const mdpsm_payload_reader* reader)
{
    return reader->detail;
}

training_detail mdpsm_ofdm_estimate_training(mdpsm_payload_reader* reader,
                                             const ofdm_frame* frame,
                                             mdpsm_complex* g)
{
    select_format(reader, &frame->format);
    mdpsm_design_training_filter(frame,
                                 &reader->layout,
                                 &reader->plan.size,
                                 reader->places,
                                 reader->scheme->info.n_stations,
                                 &reader->filter);
    reader->detail =
        (training_detail){ .change = reader->filter.follows ? reader->change : NULL,
                           .error = reader->filter.error };
    reader->kernels->estimate_training(reader, frame, g);
    return reader->detail;
}

/** Where the training leaves G too old, the decisions follow it. A larger step lags less,
 * and takes in more noise. */
static void weigh_errors(detection_job* job)
{
    const mdpsm_payload_reader* reader = job->reader;
    const ofdm_frame* frame = job->frame;
    const int n_rx = reader->info.n_rx;
    const double noise = reader->scheme->info.n_stations / 2.0 * frame->noise_variance;
    double error = job->detail.error > 0 ? job->detail.error
                                         : noise * 2 * n_rx / reader->training_symbols;
    const double rate = 2 * MDPSM_PI * frame->room.doppler * reader->plan.size.symbol;
    const double lag = frame->snr * frame->noise_variance * pow(rate * n_rx, 2) / 2;
    const double step = fmin(cbrt(2 * lag / noise), 0.5);
    const double with_decisions = lag / (step * step) + noise * step;
    if (!job->detail.change && !job->detail.interference && step > 0 &&
        error > 0.5 * frame->noise_variance && 2 * with_decisions < error) {
        job->step = (float)step;
        error = with_decisions;
    }
    job->noise_variance = (float)(frame->noise_variance + error);
}

static void detect_turn(void* context, int turn, int worker)
{
    detection_job* job = context;
    const mdpsm_payload_reader* reader = job->reader;
    const int from = turn * SYMBOLS_IN_A_TURN;
    const int to = (int)fmin(from + SYMBOLS_IN_A_TURN, reader->payload_symbols);
    const float evm = reader->kernels->detect_payload(
        job, reader->detectors[reader->pair][worker], from, to);
    if (turn == 0)
        job->evm = evm;
}

static bool has_detector(mdpsm_payload_reader* reader, int worker)
{
    mdpsm_detector** detector = &reader->detectors[reader->pair][worker];
    if (!*detector)
        *detector = mdpsm_detector_create(reader->scheme, NULL);
    return *detector;
}

float mdpsm_ofdm_detect_payload(mdpsm_payload_reader* reader,
                                const ofdm_frame* frame,
                                const mdpsm_complex* g,
                                training_detail detail,
                                float* llrs,
                                mdpsm_complex* points)
{
    select_format(reader, &frame->format);
    detection_job job = { reader, frame, g, detail, llrs, points, 0, 0, 1 };
    job.detail.change = reader->layout.is_spread ? detail.change : NULL;
    weigh_errors(&job);
    /* Without memory for a detector, the payload fails as a damaged one does. */
    if (!has_detector(reader, 0))
        return job.evm;
    const int n = reader->payload_symbols;
    if (!reader->coding->sharing.run || !llrs || job.step > 0 ||
        reader->scheme->info.bits_per_use < LEAST_SHARED_BITS || !has_detector(reader, 1))
        return reader->kernels->detect_payload(
            &job, reader->detectors[reader->pair][0], 0, n);
    share_work(reader->coding->sharing,
               detect_turn,
               &job,
               (n + SYMBOLS_IN_A_TURN - 1) / SYMBOLS_IN_A_TURN);
    return job.evm;
}

static const uint8_t* checked_message(const mdpsm_payload_reader* reader,
                                      const payload_format* format)
{
    return !format->has_crc || crc_holds(reader->message, format->length)
               ? reader->message
               : NULL;
}

const uint8_t* mdpsm_ofdm_decode_payload(mdpsm_payload_reader* reader,
                                         const payload_format* format,
                                         const float* llrs,
                                         soft_buffer* kept)
{
    select_format(reader, format);
    mdpsm_decode_message(
        reader->coding, reader->layout.message, llrs, kept, reader->message);
    return checked_message(reader, format);
}

/** An uncoded payload is the detector's hard decisions, descrambled. */
static const uint8_t* join_words(mdpsm_payload_reader* reader,
                                 const payload_format* format)
{
    mdpsm_words_to_bytes(reader->scheme,
                         &(mdpsm_carry){ 0 },
                         (const uint16_t* const[]){ reader->words[0], reader->words[1] },
                         (size_t)reader->payload_symbols *
                             (size_t)reader->plan.size.carriers,
                         reader->message);
    mdpsm_scramble(format->seed, reader->message, reader->layout.message.n_bytes);
    return checked_message(reader, format);
}

mdpsm_payload mdpsm_ofdm_read_payload(mdpsm_payload_reader* reader,
                                      const ofdm_frame* frame,
                                      soft_buffer* kept)
{
    const payload_format* format = &frame->format;
    float* llrs = format->code.family == CODE_NONE ? NULL : reader->llrs;
    const training_detail detail = mdpsm_ofdm_estimate_training(reader, frame, reader->g);
    const float evm =
        mdpsm_ofdm_detect_payload(reader, frame, reader->g, detail, llrs, NULL);
    return (mdpsm_payload){ llrs ? mdpsm_ofdm_decode_payload(reader, format, llrs, kept)
                                 : join_words(reader, format),
                            reader->g,
                            evm };
}
