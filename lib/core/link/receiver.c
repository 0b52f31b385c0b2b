// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/receiver.h"
#include "link/wire.h"
#include "ofdm/layout.h"
#include "support.h"

struct mdpsm_synchroniser {
    ofdm_synchroniser* waveform;
    mdpsm_scheme_info info;
    frame_sizes sizes;
    uint16_t scheme_id, tag;
    bool has_tag;
    int unknown_version;
    /* These belong to the frame in reception. */
    link_header header;
    bool foreign;
};

mdpsm_synchroniser* mdpsm_synchroniser_create(const mdpsm_scheme* scheme,
                                              const mdpsm_numerology* numerology,
                                              const mdpsm_frame_tools* tools,
                                              mdpsm_error* error)
{
    mdpsm_synchroniser* made = mdpsm_allocate(sizeof *made, error);
    if (made && mdpsm_size_frame(&scheme->info, numerology, &made->sizes, error))
        made->waveform = mdpsm_ofdm_create(scheme, numerology, tools, error);
    if (!made || !made->waveform) {
        mdpsm_release(made);
        return NULL;
    }
    made->info = scheme->info;
    made->scheme_id = mdpsm_frame_scheme_id(scheme);
    return made;
}

void mdpsm_synchroniser_destroy(mdpsm_synchroniser* synchroniser)
{
    if (synchroniser)
        mdpsm_ofdm_destroy(synchroniser->waveform);
    mdpsm_release(synchroniser);
}

ofdm_synchroniser* mdpsm_waveform_of(mdpsm_synchroniser* synchroniser)
{
    return synchroniser->waveform;
}

size_t mdpsm_synchroniser_feed(mdpsm_synchroniser* synchroniser,
                               const mdpsm_complex* const* y,
                               size_t n)
{
    return mdpsm_ofdm_feed(synchroniser->waveform, y, n);
}

void mdpsm_synchroniser_skip_payload(mdpsm_synchroniser* synchroniser)
{
    mdpsm_ofdm_skip_payload(synchroniser->waveform);
}

void mdpsm_synchroniser_gap(mdpsm_synchroniser* synchroniser)
{
    mdpsm_ofdm_gap(synchroniser->waveform);
}

void mdpsm_synchroniser_address(mdpsm_synchroniser* synchroniser, uint16_t tag)
{
    synchroniser->has_tag = true;
    synchroniser->tag = tag;
}

int mdpsm_unknown_frame_version(const mdpsm_synchroniser* synchroniser)
{
    return synchroniser->unknown_version;
}

static bool is_foreign(const mdpsm_synchroniser* self, const link_header* header)
{
    if (!mdpsm_frame_fits(&self->info, &self->sizes, &header->payload))
        return true;
    if (header->addressed)
        return self->has_tag && (header->scheme ^ self->tag) != self->scheme_id;
    return header->scheme != self->scheme_id;
}

static bool read_header(void* context, const uint8_t* bytes, payload_format* format)
{
    mdpsm_synchroniser* self = context;
    const header_verdict verdict = mdpsm_unpack_header(bytes, &self->header);
    if (verdict == HEADER_NEWER)
        self->unknown_version = bytes[0];
    if (verdict != HEADER_VALID || self->header.payload.long_head != format->long_head)
        return false;
    self->foreign = is_foreign(self, &self->header);
    if (!self->foreign)
        *format = self->header.payload;
    return true;
}

bool mdpsm_receive_frame(mdpsm_synchroniser* synchroniser, link_frame* frame)
{
    if (!mdpsm_ofdm_next_frame(
            synchroniser->waveform, read_header, synchroniser, &frame->signal))
        return false;
    frame->header = synchroniser->header;
    frame->foreign = synchroniser->foreign;
    return true;
}
