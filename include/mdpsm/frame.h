// SPDX-License-Identifier: GPL-3.0-or-later
/** The OFDM frame of the radio link, stage by stage. docs/formats.md specifies it.
 *
 *      carrier precoder -> modulator  ~ air ~  synchroniser -> payload reader
 *
 *  `carrier` counts the data carriers, three quarters of all, from the lowest up. `tx`
 * lists the first station's antennas, then the second's. A `numerology` may be NULL. */
#ifndef MDPSM_FRAME_H
#define MDPSM_FRAME_H

#include <mdpsm/scheme.h>

enum {
    MDPSM_FRAME_MAX_ANTENNAS = 8,   /**< of each station, and of the mobile */
    MDPSM_FRAME_MAX_PAYLOAD = 2048, /**< bytes of a packet */
    MDPSM_FRAME_MAX_BUNDLE = 16384,
    MDPSM_FRAME_MCS_COUNT = 16,
    MDPSM_FRAME_HEADER_BYTES = 17,
    MDPSM_FRAME_CODE_TAIL = 6,
    /** The most bits that go into the code at once. */
    MDPSM_FRAME_MAX_BITS = 8 * MDPSM_FRAME_MAX_BUNDLE,
};

/** Both ends must have the same. */
typedef struct {
    int carriers; /**< the FFT's size: 64, 128, 256, 512 or 1024; 0 means 64 */
    int prefix;   /**< samples, from 8 to half of that; 0 means a quarter */
} mdpsm_numerology;

typedef enum {
    MDPSM_FRAME_PACKET, /**< one packet in the scheme's alphabets, or none */
    /** Several packets with a CRC each, in one of the modulation and coding schemes. */
    MDPSM_FRAME_BUNDLE,
    MDPSM_FRAME_PROBE, /**< known data, for a trial */
} mdpsm_frame_kind;

typedef struct {
    bool coded;                         /**< a bundle always is */
    bool wants_channel, wants_arrivals; /**< in the mobile's report */
    bool addressed;  /**< it is for one mobile, whose tag is XORed into `scheme` */
    uint16_t scheme; /**< mdpsm_frame_scheme_id */
    uint16_t session, frame;
    uint16_t sequence; /**< of this packet */
    uint8_t backlog;   /**< by how many the oldest unacknowledged packet precedes it */
    uint16_t length;   /**< payload bytes; 0 in a frame that only sounds */
    uint8_t kind;      /**< an mdpsm_frame_kind */
    uint8_t mcs;       /**< of a bundle; in a probe, its bits per channel use */
} mdpsm_frame_header;

/** Writes MDPSM_FRAME_HEADER_BYTES, in one of the versions 1 to 5. */
MDPSM_API void mdpsm_write_header(const mdpsm_frame_header* header, uint8_t* bytes);
/** Reads versions 1 to 6. False if the bytes are corrupt, come from a later release, or
 *  say more than the structure can hold. */
MDPSM_API bool mdpsm_parse_header(const uint8_t* bytes, mdpsm_frame_header* header);

/** A digest of the antennas and the alphabets. */
MDPSM_API uint16_t mdpsm_frame_scheme_id(const mdpsm_scheme* scheme);

typedef struct {
    mdpsm_numerology numerology; /**< with its defaults resolved */
    int data_carriers;
    int training_symbols, payload_symbols;
    size_t bits;    /**< that the payload symbols carry */
    size_t samples; /**< of the burst, its padding included */
} mdpsm_frame_shape;

/** Of a frame with this many payload bytes. Fails if it is past a limit of the frame's.
 */
MDPSM_API bool mdpsm_frame_describe(const mdpsm_scheme* scheme,
                                    const mdpsm_numerology* numerology,
                                    size_t payload,
                                    bool coded,
                                    mdpsm_frame_shape* shape,
                                    mdpsm_error* error);

/** The same for a frame of any kind. */
MDPSM_API bool mdpsm_frame_describe_header(const mdpsm_scheme* scheme,
                                           const mdpsm_numerology* numerology,
                                           const mdpsm_frame_header* header,
                                           mdpsm_frame_shape* shape,
                                           mdpsm_error* error);

/** Sizes that no frame passes. */
MDPSM_API bool mdpsm_frame_describe_longest(const mdpsm_scheme* scheme,
                                            const mdpsm_numerology* numerology,
                                            mdpsm_frame_shape* shape,
                                            mdpsm_error* error);

/** The FFT and the code are the caller's. They must outlive the object that takes them.
 */
typedef struct {
    void* context;
    /** An unscaled transform of `carriers` points from `in` to `out`: inverse in the
     *  modulator, forward in the synchroniser. */
    void (*transform)(void* context);
    mdpsm_complex* in;
    const mdpsm_complex* out;
    /** `n` bits, one a byte, to 2 (n + MDPSM_FRAME_CODE_TAIL). */
    void (*encode)(void* context, uint8_t* bits, size_t n, uint8_t* coded);
    /** The reverse, from soft values around 128; larger means 1. With NULL the library
     * decodes, faster: `encode` must then be the terminated code with K = 7 and the
     * polynomials 109 and 79. */
    void (*decode)(void* context, uint8_t* soft, size_t n, uint8_t* bits);
} mdpsm_frame_tools;

typedef struct mdpsm_carrier_precoder mdpsm_carrier_precoder;

MDPSM_API mdpsm_carrier_precoder* mdpsm_carrier_precoder_create(
    const mdpsm_scheme* scheme, const mdpsm_numerology* numerology, mdpsm_error* error);
MDPSM_API void mdpsm_carrier_precoder_destroy(mdpsm_carrier_precoder* precoder);

/** `h[carrier][rx][tx]`, at any scale, to `w[carrier][tx][column]`: what a symbol of 1
 * sends. Variant 0 is the scheme's own precoder. The others, for a packet that keeps
 * failing, are regularised in turn more and less, and each turns the second station by
 * another angle. */
MDPSM_API void mdpsm_precode_carriers(mdpsm_carrier_precoder* precoder,
                                      const mdpsm_complex* h,
                                      float noise_variance,
                                      unsigned variant,
                                      mdpsm_complex* w);

typedef struct mdpsm_modulator mdpsm_modulator;

/** `amplitude` is the RMS of a station's samples, summed in power over its antennas. */
MDPSM_API mdpsm_modulator* mdpsm_modulator_create(const mdpsm_scheme* scheme,
                                                  const mdpsm_numerology* numerology,
                                                  const mdpsm_frame_tools* tools,
                                                  double amplitude,
                                                  mdpsm_error* error);
MDPSM_API void mdpsm_modulator_destroy(mdpsm_modulator* modulator);

/** For the payloads from now on; until then they are silent. */
MDPSM_API void mdpsm_modulator_set_weights(mdpsm_modulator* modulator,
                                           const mdpsm_complex* w);

/** Corrections for two stations that run on their own oscillators. */
typedef struct {
    /** With 1 or 2, that station sends the whole frame, and the other nothing. With -1 or
     *  -2, it sends only its own part. */
    int solo;
    double spread; /**< the second's carrier above the first's, in cycles a sample */
    double drift;  /**< the share by which the second's sample clock is faster */
} mdpsm_steering;

/** Writes a burst to `x[tx]`. If any part of it would pass 1, the whole burst is scaled
 * down, and the result is true. mdpsm_frame_describe_header must accept the header.
 * `steering` may be NULL. */
MDPSM_API bool mdpsm_modulate(mdpsm_modulator* modulator,
                              const mdpsm_frame_header* header,
                              const uint8_t* payload,
                              const mdpsm_steering* steering,
                              mdpsm_complex* const* x);

/** How one station's part of a frame arrived. */
typedef struct {
    float delay;   /**< of its mean path in samples, from a fixed place in the frame */
    float offset;  /**< of its carrier, in cycles a sample */
    float quality; /**< near 1 for a clean channel estimate, and near 0 for noise */
} mdpsm_arrival;

/** A frame as the synchroniser finds it. Its pointers hold until that is next used. */
typedef struct {
    mdpsm_frame_header header;
    bool foreign;         /**< of another scheme or mobile; only the header is valid */
    uint64_t position;    /**< of the preamble, in samples fed */
    float offset;         /**< of the carrier, in cycles a sample */
    float snr;            /**< a ratio of powers */
    float noise_variance; /**< on the scale of `h` and `y` */
    mdpsm_arrival arrivals[MDPSM_MAX_STATIONS];
    const mdpsm_complex* h; /**< [carrier][rx][tx], smoothed over the carriers */
    /** [symbol][rx][carrier]: the training, then the payload. The first station's phase
     * is taken out. */
    const mdpsm_complex* y;
    const mdpsm_complex* lead; /**< [symbol]: station 2's phase against station 1's */
} mdpsm_frame;

typedef struct mdpsm_synchroniser mdpsm_synchroniser;

MDPSM_API mdpsm_synchroniser*
mdpsm_synchroniser_create(const mdpsm_scheme* scheme,
                          const mdpsm_numerology* numerology,
                          const mdpsm_frame_tools* tools,
                          mdpsm_error* error);
MDPSM_API void mdpsm_synchroniser_destroy(mdpsm_synchroniser* synchroniser);

/** Takes some of `y[rx][0..n)` and returns how many. Call mdpsm_next_frame until it is
 * false in between. */
MDPSM_API size_t mdpsm_synchroniser_feed(mdpsm_synchroniser* synchroniser,
                                         const mdpsm_complex* const* y,
                                         size_t n);
MDPSM_API bool mdpsm_next_frame(mdpsm_synchroniser* synchroniser, mdpsm_frame* frame);

/** Says that the last frame's payload was whole, so that no other frame need be sought in
 * it. This only saves time. */
MDPSM_API void mdpsm_synchroniser_skip_payload(mdpsm_synchroniser* synchroniser);

/** From now on, addressed frames are foreign unless they carry this tag. Until then all
 * are taken, whatever their scheme. */
MDPSM_API void mdpsm_synchroniser_address(mdpsm_synchroniser* synchroniser, uint16_t tag);

/** Forgets the samples so far, because the next ones do not follow on from them. */
MDPSM_API void mdpsm_synchroniser_gap(mdpsm_synchroniser* synchroniser);

/** The version of the latest whole header that was too new to read, or 0. */
MDPSM_API int mdpsm_unknown_frame_version(const mdpsm_synchroniser* synchroniser);

typedef struct mdpsm_payload_reader mdpsm_payload_reader;

/** Of the tools it needs only `decode`. */
MDPSM_API mdpsm_payload_reader*
mdpsm_payload_reader_create(const mdpsm_scheme* scheme,
                            const mdpsm_numerology* numerology,
                            const mdpsm_frame_tools* tools,
                            mdpsm_error* error);
MDPSM_API void mdpsm_payload_reader_destroy(mdpsm_payload_reader* reader);

/** Its pointers hold until the reader is next used. */
typedef struct {
    const uint8_t* bytes;   /**< as from mdpsm_decode_payload */
    const mdpsm_complex* g; /**< [station][carrier][rx][column] */
    float evm;              /**< an RMS ratio, over the first four symbols */
} mdpsm_payload;

/** Does the three steps below, for a frame that has a payload, and skips the LLRs if it
 * is not coded. */
MDPSM_API mdpsm_payload mdpsm_read_payload(mdpsm_payload_reader* reader,
                                           const mdpsm_frame* frame);

/** Estimates `g[station][carrier][rx][column]` from a frame's `header`, `y` and `lead`.
 */
MDPSM_API void mdpsm_estimate_training(mdpsm_payload_reader* reader,
                                       const mdpsm_frame* frame,
                                       mdpsm_complex* g);

/** From a frame's `header`, `y`, `lead` and `noise_variance`, writes one LLR for each of
 * its `bits`, and returns the EVM. Unless it is NULL, `points[symbol][station][carrier]`
 * gets each station's symbol as received, with the other's decision taken out. */
MDPSM_API float mdpsm_detect_payload(mdpsm_payload_reader* reader,
                                     const mdpsm_frame* frame,
                                     const mdpsm_complex* g,
                                     float* llrs,
                                     mdpsm_complex* points);

/** The payload's bytes, or NULL if its CRC fails. A bundle's come unchecked. */
MDPSM_API const uint8_t* mdpsm_decode_payload(mdpsm_payload_reader* reader,
                                              const mdpsm_frame_header* header,
                                              const float* llrs);

#endif
