// SPDX-License-Identifier: GPL-3.0-or-later
/** From a synchronised frame to its bytes. */
#include "frame/payload.h"
#include "frame/coding.h"
#include "frame/wire.h"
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
    reader->tools = *tools;
    mdpsm_plan_frame(&sizes, &reader->plan);
    for (int i = 0; i <= MCS_MODULATIONS; i++) {
        reader->schemes[i] = i < MCS_MODULATIONS ? mdpsm_mcs_scheme(scheme, i, error)
                                                 : mdpsm_allocate(sizeof *scheme, error);
        if (reader->schemes[i] && i == MCS_MODULATIONS)
            *reader->schemes[i] = *scheme;
        if (reader->schemes[i])
            reader->detectors[i] = mdpsm_detector_create(reader->schemes[i], error);
        if (!reader->detectors[i]) {
            mdpsm_payload_reader_destroy(reader);
            return NULL;
        }
    }
    return reader;
}

void mdpsm_payload_reader_destroy(mdpsm_payload_reader* reader)
{
    for (int i = 0; reader && i <= MCS_MODULATIONS; i++) {
        mdpsm_detector_destroy(reader->detectors[i]);
        mdpsm_scheme_destroy(reader->schemes[i]);
    }
    mdpsm_release(reader);
}

static void turn_to(mdpsm_payload_reader* reader, const mdpsm_frame_header* header)
{
    const int i = header->kind == MDPSM_FRAME_BUNDLE ? mdpsm_mcs(header->mcs)->modulation
                                                     : MCS_MODULATIONS;
    reader->scheme = reader->schemes[i];
    reader->detector = reader->detectors[i];
    const frame_layout l =
        mdpsm_frame_layout(&reader->scheme->info, &reader->plan.size, header);
    reader->training_symbols = l.payload - l.training;
    /* A probe of another scheme could make the kernel write past its LLRs. */
    const bool fits = l.per_symbol == (size_t)reader->scheme->info.bits_per_use *
                                          (size_t)reader->plan.size.carriers;
    reader->payload_symbols = fits ? l.end - l.payload : 0;
}

void mdpsm_estimate_training(mdpsm_payload_reader* reader,
                             const mdpsm_frame* frame,
                             mdpsm_complex* g)
{
    turn_to(reader, &frame->header);
    reader->kernels->estimate_training(reader, frame, g);
}

float mdpsm_detect_payload(mdpsm_payload_reader* reader,
                           const mdpsm_frame* frame,
                           const mdpsm_complex* g,
                           float* llrs,
                           mdpsm_complex* points)
{
    turn_to(reader, &frame->header);
    return reader->kernels->detect_payload(reader, frame, g, llrs, points);
}

static const uint8_t* checked_message(const mdpsm_payload_reader* reader,
                                      const mdpsm_frame_header* header)
{
    return header->kind == MDPSM_FRAME_BUNDLE ||
                   crc_holds(reader->message, header->length)
               ? reader->message
               : NULL;
}

const uint8_t* mdpsm_decode_payload(mdpsm_payload_reader* reader,
                                    const mdpsm_frame_header* header,
                                    const float* llrs)
{
    turn_to(reader, header);
    const message_form form =
        mdpsm_payload_form(&reader->scheme->info, &reader->plan.size, header);
    mdpsm_recover(&reader->tools,
                  form,
                  llrs,
                  reader->message,
                  (decoder){ reader->kernels, reader->scratch, reader->decisions });
    return checked_message(reader, header);
}

static const uint8_t* join_words(mdpsm_payload_reader* reader,
                                 const mdpsm_frame_header* header)
{
    const message_form form =
        mdpsm_payload_form(&reader->scheme->info, &reader->plan.size, header);
    mdpsm_words_to_bytes(reader->scheme,
                         &(mdpsm_carry){ 0 },
                         (const uint16_t* const[]){ reader->words[0], reader->words[1] },
                         (size_t)reader->payload_symbols *
                             (size_t)reader->plan.size.carriers,
                         reader->message);
    mdpsm_scramble(form.seed, reader->message, form.n);
    return checked_message(reader, header);
}

mdpsm_payload mdpsm_read_payload(mdpsm_payload_reader* reader, const mdpsm_frame* frame)
{
    const mdpsm_frame_header* header = &frame->header;
    mdpsm_estimate_training(reader, frame, reader->g);
    const float evm = mdpsm_detect_payload(
        reader, frame, reader->g, header->coded ? reader->llrs : NULL, NULL);
    return (mdpsm_payload){ header->coded
                                ? mdpsm_decode_payload(reader, header, reader->llrs)
                                : join_words(reader, header),
                            reader->g,
                            evm };
}
