// SPDX-License-Identifier: GPL-3.0-or-later
/** The OFDM frame of the radio link, which docs/formats.md specifies.
 *
 *  This header is not installed: the radio blocks are its public face. The FFT and the
 *  convolutional code are passed in, so that GNU Radio's can be used. */
#ifndef MDPSM_CORE_FRAME_FRAME_H
#define MDPSM_CORE_FRAME_FRAME_H

#include <mdpsm/scheme.h>

enum {
    FRAME_VERSION = 1,
    /** The same, but for one mobile: its tag is XORed into the field `scheme`. */
    FRAME_VERSION_ADDRESSED = 2,
    /** It asks for arrivals, and a flag says whether it is addressed. */
    FRAME_VERSION_FREE = 3,
    FRAME_FFT = 64,
    FRAME_PREFIX = 16,
    FRAME_SYMBOL = FRAME_FFT + FRAME_PREFIX,
    FRAME_CARRIERS = 48, /**< that carry data */
    FRAME_PILOTS = 8,
    FRAME_MAX_ANTENNAS = 8, /**< of each station, and of the mobile */
    FRAME_MAX_PAYLOAD = 2048,
    FRAME_HEADER_BYTES = 17,
    FRAME_CODE_TAIL = 6,
    /** The most bits that go into the code at once. */
    FRAME_MAX_BITS = 8 * (FRAME_MAX_PAYLOAD + 4),
};

typedef struct {
    void* context;
    /** An unscaled transform of FRAME_FFT points from `in` to `out`: inverse in the
     *  modulator, forward in the demodulator. */
    void (*transform)(void* context);
    mdpsm_complex* in;
    const mdpsm_complex* out;
    /** `n` bits, one a byte, to 2 (n + FRAME_CODE_TAIL). */
    void (*encode)(void* context, uint8_t* bits, size_t n, uint8_t* coded);
    /** The reverse, from soft values around 128; larger means 1. */
    void (*decode)(void* context, uint8_t* soft, size_t n, uint8_t* bits);
} mdpsm_frame_tools;

typedef struct {
    bool coded, wants_channel, addressed;
    uint16_t scheme, session, frame;
    uint16_t sequence; /**< of this packet */
    uint8_t backlog;   /**< by how many the oldest unacknowledged packet precedes it */
    uint16_t length;   /**< payload bytes; 0 in a frame that only sounds */
    bool wants_arrivals;
} mdpsm_frame_header;

/** A digest of what both ends must share: antennas and alphabets. */
MDPSM_API uint16_t mdpsm_scheme_id(const mdpsm_scheme* scheme);

MDPSM_API void mdpsm_write_header(const mdpsm_frame_header* header, uint8_t* bytes);
/** Reads FRAME_HEADER_BYTES. False if they are corrupt or of a later version. */
MDPSM_API bool mdpsm_parse_header(const uint8_t* bytes, mdpsm_frame_header* header);

typedef struct mdpsm_modulator mdpsm_modulator;

/** `amplitude` is the RMS of a station's samples, summed in power over its antennas. */
MDPSM_API mdpsm_modulator* mdpsm_modulator_create(const mdpsm_scheme* scheme,
                                                  const mdpsm_frame_tools* tools,
                                                  double amplitude,
                                                  mdpsm_error* error);
MDPSM_API void mdpsm_modulator_destroy(mdpsm_modulator* modulator);

/** Precodes for `h[carrier][rx][tx]`, which lists both stations' antennas, at any scale.
 */
MDPSM_API void mdpsm_modulator_aim(mdpsm_modulator* modulator,
                                   const mdpsm_complex* h,
                                   float noise_variance);

/** From the next aim on, variant 0 is the scheme's own precoder. The others, for a packet
 *  that keeps failing, are regularised in turn more and less, and each turns the second
 *  station by another angle. */
MDPSM_API void mdpsm_modulator_vary(mdpsm_modulator* modulator, unsigned variant);

/** Corrections for two stations that run on their own oscillators. Zeros make none. */
typedef struct {
    int solo; /**< 1 or 2: that station sends the whole frame, and the other nothing */
    double spread; /**< the second's carrier above the first's, in cycles a sample */
    double drift;  /**< the share by which the second's sample clock is faster */
} mdpsm_steering;

/** For the bursts from now on. The carriers meet half way. */
MDPSM_API void mdpsm_modulator_steer(mdpsm_modulator* modulator,
                                     const mdpsm_steering* steering);

/** Samples in a burst, its padding included. */
MDPSM_API size_t mdpsm_burst_length(const mdpsm_scheme* scheme,
                                    size_t payload,
                                    bool coded);

/** Writes a burst to `x[tx]`. If any part of it would pass 1, the whole burst is scaled
 *  down, and the result is true. */
MDPSM_API bool mdpsm_modulate(mdpsm_modulator* modulator,
                              const mdpsm_frame_header* header,
                              const uint8_t* payload,
                              mdpsm_complex* const* x);

/** How one station's part of a frame arrived. */
typedef struct {
    float delay;   /**< of its mean path in samples, from a fixed place in the frame */
    float offset;  /**< of its carrier, in cycles a sample */
    float quality; /**< near 1 for a clean channel estimate, and near 0 for noise */
} mdpsm_arrival;

/** A received frame. Its pointers hold until the demodulator is next used. */
typedef struct {
    mdpsm_frame_header header;
    bool foreign;           /**< of another scheme or mobile; only the header is valid */
    const uint8_t* payload; /**< NULL if there is none, or its CRC failed */
    uint64_t position;      /**< of the preamble, in samples fed */
    float offset;           /**< of the carrier, in cycles a sample */
    float snr, evm;         /**< power ratio and RMS ratio; evm is 0 without a payload */
    float noise_variance;   /**< on the scale of `h` and `g` */
    const mdpsm_complex* h; /**< [carrier][rx][tx] */
    const mdpsm_complex* g; /**< [station][carrier][rx][rx], or NULL without a payload */
    mdpsm_arrival arrivals[MDPSM_MAX_STATIONS]; /**< if the header wants them */
} mdpsm_frame;

typedef struct mdpsm_demodulator mdpsm_demodulator;

/** A `guided` one is a yardstick: it takes a noiseless copy of each antenna behind the
 * real ones, and learns timing, frequency and channel from those. */
MDPSM_API mdpsm_demodulator* mdpsm_demodulator_create(const mdpsm_scheme* scheme,
                                                      const mdpsm_frame_tools* tools,
                                                      bool guided,
                                                      mdpsm_error* error);
MDPSM_API void mdpsm_demodulator_destroy(mdpsm_demodulator* demodulator);

/** Takes some of `y[rx][0..n)` and returns how many. Call mdpsm_next_frame until it is
 *  false in between. */
MDPSM_API size_t mdpsm_demodulator_feed(mdpsm_demodulator* demodulator,
                                        const mdpsm_complex* const* y,
                                        size_t n);
MDPSM_API bool mdpsm_next_frame(mdpsm_demodulator* demodulator, mdpsm_frame* frame);

/** From now on, addressed frames are foreign unless they carry this tag. Until then all
 * are taken, whatever their scheme. */
MDPSM_API void mdpsm_demodulator_address(mdpsm_demodulator* demodulator, uint16_t tag);

/** The version of the latest whole header that was too new to read, or 0. */
MDPSM_API int mdpsm_unknown_version(const mdpsm_demodulator* demodulator);

/** Forgets the samples so far, because the next ones do not follow on from them. */
MDPSM_API void mdpsm_demodulator_gap(mdpsm_demodulator* demodulator);

#endif
