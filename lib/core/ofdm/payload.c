// SPDX-License-Identifier: GPL-3.0-or-later
/** From a synchronised frame to its bytes. */
#include "ofdm/payload.h"
#include "fec/crc.h"
#include "fec/scrambler.h"
#include "ofdm/payload_state.h"
#include "support.h"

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
    mdpsm_payload_reader* reader =
        mdpsm_allocate(sizeof *reader + entries * sizeof(mdpsm_complex), error);
    if (!reader)
        return NULL;
    reader->kernels = kernels;
    mdpsm_plan_frame(&sizes, &reader->plan);
    reader->coding =
        mdpsm_coder_create(tools, MDPSM_FRAME_MAX_BUNDLE, MAX_CODED_BITS, error);
    bool whole = reader->coding;
    for (int pair = 0; whole && pair < ALPHABET_PAIRS; pair++) {
        reader->schemes[pair] = mdpsm_scheme_with_pair(scheme, pair, error);
        if (reader->schemes[pair])
            reader->detectors[pair] = mdpsm_detector_create(reader->schemes[pair], error);
        whole = reader->detectors[pair];
    }
    if (whole)
        return reader;
    mdpsm_payload_reader_destroy(reader);
    return NULL;
}

void mdpsm_payload_reader_destroy(mdpsm_payload_reader* reader)
{
    if (!reader)
        return;
    for (int pair = 0; pair < ALPHABET_PAIRS; pair++) {
        mdpsm_detector_destroy(reader->detectors[pair]);
        mdpsm_scheme_destroy(reader->schemes[pair]);
    }
    mdpsm_release(reader->coding);
    mdpsm_release(reader);
}

static void select_format(mdpsm_payload_reader* reader, const payload_format* format)
{
    const int pair = mdpsm_alphabet_pair(format->modulation);
    reader->scheme = reader->schemes[pair];
    reader->detector = reader->detectors[pair];
    const frame_layout l =
        mdpsm_frame_layout(&reader->scheme->info, &reader->plan.size, format);
    reader->message_format = l.message;
    reader->training_symbols = l.payload - l.training;
    /* An agreed scheme that is not the reader's could make the kernel write past the
     * LLRs, so such a payload is taken to be empty. */
    const bool fits = l.message.per_symbol == (size_t)reader->scheme->info.bits_per_use *
                                                  (size_t)reader->plan.size.carriers;
    reader->payload_symbols = fits ? l.end - l.payload : 0;
    reader->first_symbol = 0;
    reader->end_symbol = reader->payload_symbols;
}

void mdpsm_ofdm_estimate_training(mdpsm_payload_reader* reader,
                                  const ofdm_frame* frame,
                                  mdpsm_complex* g)
{
    select_format(reader, &frame->format);
    reader->kernels->estimate_training(reader, frame, g);
}

float mdpsm_ofdm_detect_payload(mdpsm_payload_reader* reader,
                                const ofdm_frame* frame,
                                const mdpsm_complex* g,
                                float* llrs,
                                mdpsm_complex* points)
{
    select_format(reader, &frame->format);
    return reader->kernels->detect_payload(reader, frame, g, llrs, points);
}

float mdpsm_ofdm_detect_symbols(mdpsm_payload_reader* reader,
                                const ofdm_frame* frame,
                                const mdpsm_complex* g,
                                int first,
                                int n,
                                float* llrs)
{
    select_format(reader, &frame->format);
    reader->first_symbol = first;
    if (first + n < reader->end_symbol)
        reader->end_symbol = first + n;
    return reader->kernels->detect_payload(reader, frame, g, llrs, NULL);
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
        reader->coding, reader->message_format, llrs, kept, reader->message);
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
    mdpsm_scramble(format->seed, reader->message, reader->message_format.n_bytes);
    return checked_message(reader, format);
}

mdpsm_payload mdpsm_ofdm_read_payload(mdpsm_payload_reader* reader,
                                      const ofdm_frame* frame,
                                      soft_buffer* kept)
{
    const payload_format* format = &frame->format;
    float* llrs = format->code.family == CODE_NONE ? NULL : reader->llrs;
    mdpsm_ofdm_estimate_training(reader, frame, reader->g);
    const float evm = mdpsm_ofdm_detect_payload(reader, frame, reader->g, llrs, NULL);
    return (mdpsm_payload){ llrs ? mdpsm_ofdm_decode_payload(reader, format, llrs, kept)
                                 : join_words(reader, format),
                            reader->g,
                            evm };
}
