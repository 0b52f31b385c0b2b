// SPDX-License-Identifier: GPL-3.0-or-later
/** A scheme: everything on which the stations and the mobile must agree. */
#ifndef MDPSM_SCHEME_H
#define MDPSM_SCHEME_H

#include <mdpsm/types.h>

typedef enum {
    MDPSM_PRECODER_ZF,   /**< the pseudo-inverse of H */
    MDPSM_PRECODER_MMSE, /**< regularised by n_rx times the noise variance */
    MDPSM_PRECODER_RZF,  /**< regularised by a fixed lambda */
    /** Both stations' precoders, designed together from both channels: see mdpsm_joint.
     */
    MDPSM_PRECODER_JOINT,
} mdpsm_precoder_kind;

typedef enum {
    MDPSM_NORM_DEFAULT,  /**< mean for zero forcing, otherwise own */
    MDPSM_NORM_MEAN,     /**< the paper's; radiates more than unit power */
    MDPSM_NORM_HARMONIC, /**< holds the two stations' total power */
    MDPSM_NORM_OWN,      /**< holds each station's power */
} mdpsm_normalisation;

typedef enum {
    MDPSM_RECEIVER_AUTO,  /**< beta where the effective channel is sqrt(beta) I */
    MDPSM_RECEIVER_BETA,  /**< the mobile knows beta alone */
    MDPSM_RECEIVER_AWARE, /**< the mobile knows each effective channel G */
} mdpsm_receiver_kind;

/** A name such as "qpsk" or "16-QAM", or else points in label order, at any scale. */
typedef struct {
    const char* name;
    const mdpsm_complex* points;
    size_t n_points;
} mdpsm_alphabet;

/** Fields from `has_theta` on may stay zero. */
typedef struct {
    int n_stations; /**< 2 for MD-PSM, 1 for PSM */
    int n_tx[MDPSM_MAX_STATIONS];
    int n_rx;
    mdpsm_alphabet alphabet[MDPSM_MAX_STATIONS];
    bool has_theta; /**< false picks the max-min angle */
    double theta_deg;
    int64_t coherence; /**< channel uses per channel matrix; 0 means 1 */
    mdpsm_precoder_kind precoder;
    mdpsm_normalisation normalisation;
    bool has_lambda; /**< rzf only; false picks the default */
    double lambda;
    double peak_limit; /**< the largest |x| on any antenna; 0 means none */
    mdpsm_receiver_kind receiver;
} mdpsm_scheme_config;

/** A scheme with every default resolved. Entries of an absent station are 0. */
typedef struct {
    int n_stations;
    int n_tx[MDPSM_MAX_STATIONS];
    int n_rx;
    int antenna_bits;
    int label_bits[MDPSM_MAX_STATIONS];
    int bits_per_use;
    /** Indexed by label, with mean energy 1; station 1 (the second) is rotated. */
    mdpsm_complex points[MDPSM_MAX_STATIONS][MDPSM_MAX_POINTS];
    /** Canonical, as "16qam", or "custom". */
    const char* modulation[MDPSM_MAX_STATIONS];
    double theta_deg;
    /** Two words give the same received signal, so errors occur without noise. */
    bool ambiguous;
    int64_t coherence;
    mdpsm_precoder_kind precoder;
    mdpsm_normalisation normalisation;
    double lambda;
    double peak_limit;
    mdpsm_receiver_kind receiver;
} mdpsm_scheme_info;

/** Immutable, so threads may share one. */
typedef struct mdpsm_scheme mdpsm_scheme;

MDPSM_API mdpsm_scheme* mdpsm_scheme_create(const mdpsm_scheme_config* config,
                                            mdpsm_error* error);
MDPSM_API void mdpsm_scheme_destroy(mdpsm_scheme* scheme);

/** A new scheme that differs in its angle alone. */
MDPSM_API mdpsm_scheme*
mdpsm_scheme_rotate(const mdpsm_scheme* scheme, double theta_deg, mdpsm_error* error);

/** Lives as long as the scheme. */
MDPSM_API const mdpsm_scheme_info* mdpsm_scheme_describe(const mdpsm_scheme* scheme);

/** A station's number of transmit antennas. Fails if the scheme has no such station. */
MDPSM_API bool mdpsm_transmit_antennas(const mdpsm_scheme* scheme,
                                       int station,
                                       int* n_tx,
                                       mdpsm_error* error);

/** The minimum distance among both alphabets and their sums, with the second alphabet
 *  turned by each of `n` angles in place of the scheme's. Allocates. */
MDPSM_API bool mdpsm_min_distance(const mdpsm_scheme* scheme,
                                  const double* theta_deg,
                                  size_t n,
                                  double* distance,
                                  mdpsm_error* error);

/** Noise variance per receive antenna. `ebn0_db` runs from -100 to INFINITY (none). */
MDPSM_API bool mdpsm_noise_variance(const mdpsm_scheme* scheme,
                                    double ebn0_db,
                                    double* variance,
                                    mdpsm_error* error);

#endif
