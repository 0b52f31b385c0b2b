// SPDX-License-Identifier: GPL-3.0-or-later
/** The header is a row of bit fields, lowest bit first, which the tables here list. */
#include "link/header.h"
#include "fec/crc.h"

/** A member of link_header, of one or two bytes. Its field holds it less `least`. */
typedef struct {
    uint8_t offset, size, bits, least;
} field;

#define FIELD_FROM(least, member, bits)                                                  \
    {                                                                                    \
        offsetof(link_header, member), sizeof(((link_header*)0)->member), bits, least    \
    }
#define FIELD(member, bits) FIELD_FROM(0, member, bits)

/* Each list ends with a field of no bits. */
static const field common_fields[] = { FIELD(kind, 3),
                                       FIELD(wants_channel, 1),
                                       FIELD(wants_arrivals, 1),
                                       FIELD(scheme, 16),
                                       FIELD(session, 16),
                                       FIELD(frame, 10),
                                       { 0 } };

#define CODE_AND_PILOTS                                                                  \
    FIELD(payload.code.family, 2), FIELD(payload.code.rate, 4), FIELD(payload.pilots, 3)
#define DATA_FORMAT                                                                      \
    CODE_AND_PILOTS, FIELD(payload.code.redundancy_version, 2),                          \
        FIELD(payload.modulation[0], 3), FIELD(payload.modulation[1], 3)

static const struct {
    bool addressed, has_crc, names_oldest;
    uint8_t pilots; /**< unless the sender chooses others */
    field fields[12];
} kinds[FRAME_KINDS] = {
    [FRAME_SOUNDING] = { .names_oldest = true, .fields = { FIELD(oldest, 13) } },
    [FRAME_PACKET] = { .addressed = true,
                       .has_crc = true,
                       .names_oldest = true,
                       .fields = { DATA_FORMAT,
                                   FIELD_FROM(1, payload.length, 11),
                                   FIELD(oldest, 13),
                                   FIELD(offset, 8) } },
    [FRAME_BUNDLE] = { .addressed = true,
                       .names_oldest = true,
                       .pilots = PILOTS_BY_LENGTH,
                       .fields = { DATA_FORMAT,
                                   FIELD_FROM(1, payload.length, 14),
                                   FIELD(oldest, 13),
                                   FIELD(harq_process, 5) } },
    [FRAME_PROBE] = { .has_crc = true,
                      .pilots = PILOTS_FOURFOLD,
                      .fields = { CODE_AND_PILOTS,
                                  FIELD_FROM(1, payload.length, 11),
                                  FIELD(probe_number, 16),
                                  FIELD(probe_point, 8),
                                  FIELD_FROM(1, payload.agreed_bits, 5) } },
};

link_header mdpsm_new_header(int kind, uint16_t frame)
{
    return (link_header){ .kind = (uint8_t)kind,
                          .addressed = kinds[kind].addressed,
                          .frame = frame,
                          .payload = { .has_crc = kinds[kind].has_crc,
                                       .seed = frame,
                                       .modulation = { MODULATION_OF_SCHEME,
                                                       MODULATION_OF_SCHEME },
                                       .pilots = kinds[kind].pilots } };
}

bool mdpsm_names_oldest(int kind) { return kinds[kind].names_oldest; }

/** Returns the place of the bit after them. */
static unsigned
put_fields(const link_header* header, const field* list, unsigned place, uint8_t* bytes)
{
    for (; list->bits; list++) {
        const uint8_t* member = (const uint8_t*)header + list->offset;
        uint16_t value = *member;
        if (list->size == sizeof value)
            memcpy(&value, member, sizeof value);
        value -= list->least;
        for (unsigned bit = 0; bit < list->bits; bit++, place++)
            bytes[place / 8] |= (uint8_t)((value >> bit & 1) << place % 8);
    }
    return place;
}

static unsigned
take_fields(const uint8_t* bytes, const field* list, unsigned place, link_header* header)
{
    for (; list->bits; list++) {
        uint16_t value = list->least;
        for (unsigned bit = 0; bit < list->bits; bit++, place++)
            value += (uint16_t)((bytes[place / 8] >> place % 8 & 1) << bit);
        uint8_t* member = (uint8_t*)header + list->offset;
        if (list->size == sizeof value)
            memcpy(member, &value, sizeof value);
        else
            *member = (uint8_t)value;
    }
    return place;
}

void mdpsm_write_current_header(const link_header* header, uint8_t* bytes)
{
    memset(bytes, 0, MDPSM_FRAME_HEADER_BYTES);
    bytes[0] = FRAME_VERSION;
    const unsigned place = put_fields(header, common_fields, 8, bytes);
    put_fields(header, kinds[header->kind].fields, place, bytes);
}

header_verdict mdpsm_parse_current_header(const uint8_t* bytes, link_header* header)
{
    take_fields(bytes, common_fields, 8, header);
    if (header->kind >= FRAME_KINDS)
        return HEADER_NEWER;
    *header = mdpsm_new_header(header->kind, header->frame);
    unsigned place = take_fields(bytes, common_fields, 8, header);
    place = take_fields(bytes, kinds[header->kind].fields, place, header);
    header->payload.seed = seed_of(header);
    /* A later release may give the spare bits a meaning. */
    for (; place < 8 * (MDPSM_FRAME_HEADER_BYTES - CRC_BYTES); place++)
        if (bytes[place / 8] >> place % 8 & 1)
            return HEADER_NEWER;
    return mdpsm_format_is_offered(&header->payload) ? HEADER_VALID : HEADER_NEWER;
}
