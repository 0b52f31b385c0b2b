// SPDX-License-Identifier: GPL-3.0-or-later
/** The functions of mdpsm/frame.h that take or give its mdpsm_frame_header. Each converts
 *  that, and calls the layer that does the work. */
#include "link/legacy.h"
#include "link/receiver.h"
#include "link/wire.h"
#include "ofdm/modulator.h"
#include "ofdm/payload.h"
#include "support.h"

static payload_format format_of(const mdpsm_frame_header* header)
{
    return mdpsm_from_public_header(header).payload;
}

static ofdm_frame signal_of(const mdpsm_frame* frame)
{
    return (ofdm_frame){ .format = format_of(&frame->header),
                         .snr = frame->snr,
                         .noise_variance = frame->noise_variance,
                         .y = frame->y,
                         .relative_phase = frame->lead };
}

void mdpsm_write_header(const mdpsm_frame_header* header, uint8_t* bytes)
{
    const link_header full = mdpsm_from_public_header(header);
    mdpsm_pack_header(&full, bytes);
}

bool mdpsm_parse_header(const uint8_t* bytes, mdpsm_frame_header* header)
{
    link_header full;
    return mdpsm_unpack_header(bytes, &full) == HEADER_VALID &&
           mdpsm_to_public_header(&full, header);
}

bool mdpsm_frame_describe_header(const mdpsm_scheme* scheme,
                                 const mdpsm_numerology* numerology,
                                 const mdpsm_frame_header* header,
                                 mdpsm_frame_shape* shape,
                                 mdpsm_error* error)
{
    const payload_format format = format_of(header);
    return mdpsm_describe_format(scheme, numerology, &format, shape, error);
}

bool mdpsm_frame_describe(const mdpsm_scheme* scheme,
                          const mdpsm_numerology* numerology,
                          size_t payload,
                          bool coded,
                          mdpsm_frame_shape* shape,
                          mdpsm_error* error)
{
    if (payload > MDPSM_FRAME_MAX_PAYLOAD)
        return FAIL(error,
                    "a packet has %zu bytes; send up to %d",
                    payload,
                    MDPSM_FRAME_MAX_PAYLOAD);
    const mdpsm_frame_header header = { .coded = coded, .length = (uint16_t)payload };
    return mdpsm_frame_describe_header(scheme, numerology, &header, shape, error);
}

bool mdpsm_modulate(mdpsm_modulator* modulator,
                    const mdpsm_frame_header* header,
                    const uint8_t* payload,
                    const mdpsm_steering* steering,
                    mdpsm_complex* const* x)
{
    uint8_t bytes[MDPSM_FRAME_HEADER_BYTES];
    mdpsm_write_header(header, bytes);
    const payload_format format = format_of(header);
    return mdpsm_ofdm_modulate(modulator, bytes, &format, payload, steering, x);
}

bool mdpsm_next_frame(mdpsm_synchroniser* synchroniser, mdpsm_frame* frame)
{
    link_frame found;
    if (!mdpsm_receive_frame(synchroniser, &found))
        return false;
    const ofdm_frame* signal = &found.signal;
    *frame = (mdpsm_frame){ .position = signal->position,
                            .offset = signal->offset,
                            .snr = signal->snr,
                            .noise_variance = signal->noise_variance,
                            .arrivals = { signal->arrivals[0], signal->arrivals[1] },
                            .h = signal->h,
                            .y = signal->y,
                            .lead = signal->relative_phase };
    frame->foreign =
        !mdpsm_to_public_header(&found.header, &frame->header) || found.foreign;
    return true;
}

mdpsm_payload mdpsm_read_payload(mdpsm_payload_reader* reader, const mdpsm_frame* frame)
{
    const ofdm_frame signal = signal_of(frame);
    return mdpsm_ofdm_read_payload(reader, &signal, NULL);
}

void mdpsm_estimate_training(mdpsm_payload_reader* reader,
                             const mdpsm_frame* frame,
                             mdpsm_complex* g)
{
    const ofdm_frame signal = signal_of(frame);
    mdpsm_ofdm_estimate_training(reader, &signal, g);
}

float mdpsm_detect_payload(mdpsm_payload_reader* reader,
                           const mdpsm_frame* frame,
                           const mdpsm_complex* g,
                           float* llrs,
                           mdpsm_complex* points)
{
    const ofdm_frame signal = signal_of(frame);
    return mdpsm_ofdm_detect_payload(
        reader, &signal, g, (training_detail){ 0 }, llrs, points);
}

const uint8_t* mdpsm_decode_payload(mdpsm_payload_reader* reader,
                                    const mdpsm_frame_header* header,
                                    const float* llrs)
{
    const payload_format format = format_of(header);
    return mdpsm_ofdm_decode_payload(reader, &format, llrs, NULL);
}
