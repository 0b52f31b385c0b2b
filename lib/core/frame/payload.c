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
    const frame_layout layout = mdpsm_frame_layout(info, &sizes, 1, false);
    reader->kernels = kernels;
    reader->scheme = *scheme;
    reader->tools = *tools;
    reader->training_symbols = layout.payload - layout.training;
    mdpsm_plan_frame(&sizes, &reader->plan);
    reader->detector = mdpsm_detector_create(scheme, error);
    if (reader->detector)
        return reader;
    mdpsm_release(reader);
    return NULL;
}

void mdpsm_payload_reader_destroy(mdpsm_payload_reader* reader)
{
    if (reader)
        mdpsm_detector_destroy(reader->detector);
    mdpsm_release(reader);
}

void mdpsm_estimate_training(mdpsm_payload_reader* reader,
                             const mdpsm_complex* y,
                             const mdpsm_complex* lead,
                             mdpsm_complex* g)
{
    reader->kernels->estimate_training(reader, y, lead, g);
}

float mdpsm_detect_payload(mdpsm_payload_reader* reader,
                           const mdpsm_frame* frame,
                           const mdpsm_complex* g,
                           float* llrs,
                           mdpsm_complex* points)
{
    return reader->kernels->detect_payload(reader, frame, g, llrs, points);
}

static const uint8_t* checked_message(const mdpsm_payload_reader* reader,
                                      const mdpsm_frame_header* header)
{
    return crc_holds(reader->message, header->length) ? reader->message : NULL;
}

const uint8_t* mdpsm_decode_payload(mdpsm_payload_reader* reader,
                                    const mdpsm_frame_header* header,
                                    const float* llrs)
{
    const message_form form =
        mdpsm_payload_form(&reader->scheme.info, &reader->plan.size, header);
    mdpsm_recover(&reader->tools, form, llrs, reader->message, reader->scratch);
    return checked_message(reader, header);
}

static const uint8_t* join_words(mdpsm_payload_reader* reader,
                                 const mdpsm_frame_header* header)
{
    const message_form form =
        mdpsm_payload_form(&reader->scheme.info, &reader->plan.size, header);
    mdpsm_words_to_bytes(&reader->scheme,
                         &(mdpsm_carry){ 0 },
                         (const uint16_t* const[]){ reader->words[0], reader->words[1] },
                         form.capacity / (size_t)reader->scheme.info.bits_per_use,
                         reader->message);
    mdpsm_scramble(form.seed, reader->message, form.n);
    return checked_message(reader, header);
}

mdpsm_payload mdpsm_read_payload(mdpsm_payload_reader* reader, const mdpsm_frame* frame)
{
    const mdpsm_frame_header* header = &frame->header;
    mdpsm_estimate_training(reader, frame->y, frame->lead, reader->g);
    const float evm = mdpsm_detect_payload(
        reader, frame, reader->g, header->coded ? reader->llrs : NULL, NULL);
    return (mdpsm_payload){ header->coded
                                ? mdpsm_decode_payload(reader, header, reader->llrs)
                                : join_words(reader, header),
                            reader->g,
                            evm };
}
