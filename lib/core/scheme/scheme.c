// SPDX-License-Identifier: GPL-3.0-or-later
#include "scheme/scheme.h"
#include "scheme/angle.h"
#include "support.h"

#include <inttypes.h>
#include <math.h>

bool mdpsm_transmit_antennas(const mdpsm_scheme* scheme,
                             int station,
                             int* n_tx,
                             mdpsm_error* error)
{
    if (station >= 0 && station < scheme->info.n_stations) {
        *n_tx = scheme->info.n_tx[station];
        return true;
    }
    return FAIL(error,
                "station index %d is not in this scheme; use %s",
                station,
                scheme->info.n_stations == 1 ? "0, as PSM has one station"
                                             : "0 for station 1 or 1 for station 2");
}

bool mdpsm_check_antennas(int n_rx, int n_tx, mdpsm_error* error)
{
    if (n_rx < 1 || n_rx > MDPSM_MAX_RX)
        return FAIL(error, "%d receive antennas: use 1 to %d", n_rx, MDPSM_MAX_RX);
    if (n_tx < n_rx || n_tx > MDPSM_MAX_TX)
        return FAIL(
            error,
            "%d transmit antennas: a station needs at least as many as the mobile "
            "has; use %d to %d",
            n_tx,
            n_rx,
            MDPSM_MAX_TX);
    return true;
}

bool mdpsm_check_lambda(double lambda, mdpsm_error* error)
{
    return (lambda >= 0 && lambda <= 1e12) ||
           FAIL(error, "lambda is %g; use 0 (zero forcing) to 1e12", lambda);
}

bool mdpsm_check_joint(const mdpsm_scheme_info* info, mdpsm_error* error)
{
    if (info->n_stations != 2)
        return FAIL(
            error,
            "the joint design needs two stations; give two, as in 4,4 antennas, or "
            "choose the precoder rzf");
    if (info->n_rx == 1)
        return FAIL(
            error,
            "with 1 receive antenna the joint design has no direction to choose; use "
            "2 or more, or choose the precoder rzf");
    for (int s = 0; s < info->n_stations; s++)
        if (word_bits(info, s) > MDPSM_MAX_JOINT_WORD_BITS)
            return FAIL(
                error,
                "%d points on %d receive antennas are too many for the joint design; "
                "keep their product to %d, as with 16QAM on 4 or QPSK on 16, or choose "
                "the precoder rzf",
                1 << info->label_bits[s],
                info->n_rx,
                1 << MDPSM_MAX_JOINT_WORD_BITS);
    return true;
}

static bool fits_joint(const mdpsm_scheme_info* info, mdpsm_error* error)
{
    if (info->normalisation != MDPSM_NORM_OWN)
        return FAIL(error,
                    "the joint precoder holds each station to unit power; leave out the "
                    "normalisation %s, or choose own",
                    info->normalisation == MDPSM_NORM_MEAN ? "mean" : "harmonic");
    if (info->receiver != MDPSM_RECEIVER_AWARE)
        return FAIL(
            error,
            "the receiver beta cannot undo the joint precoder; choose aware or auto");
    return mdpsm_check_joint(info, error);
}

static bool set_antennas(mdpsm_scheme_info* info,
                         const mdpsm_scheme_config* config,
                         mdpsm_error* error)
{
    if (config->n_stations < 1 || config->n_stations > MDPSM_MAX_STATIONS)
        return FAIL(
            error, "%d stations: use 2 for MD-PSM or 1 for PSM", config->n_stations);
    const int n_rx = config->n_rx;
    if (n_rx < 1 || n_rx > MDPSM_MAX_RX || (n_rx & (n_rx - 1)))
        return FAIL(
            error,
            "%d receive antennas: their index carries whole bits, so use 1, 2, 4, "
            "8, 16 or 32",
            n_rx);
    info->n_stations = config->n_stations;
    info->n_rx = n_rx;
    info->antenna_bits = __builtin_ctz((unsigned)n_rx);
    for (int s = 0; s < info->n_stations; s++) {
        if (!mdpsm_check_antennas(n_rx, config->n_tx[s], error))
            return false;
        info->n_tx[s] = config->n_tx[s];
    }
    if (config->coherence < 0 || config->coherence > MDPSM_MAX_COHERENCE)
        return FAIL(error,
                    "coherence is %" PRId64 "; use 1 to %d channel uses",
                    config->coherence,
                    MDPSM_MAX_COHERENCE);
    info->coherence = config->coherence ? config->coherence : 1;
    return true;
}

/** Found by measurement: see docs/zero-forcing.md. */
static double default_lambda(const mdpsm_scheme_info* info)
{
    return info->n_rx * info->n_rx / 8.0;
}

static bool set_precoder(mdpsm_scheme_info* info,
                         const mdpsm_scheme_config* config,
                         mdpsm_error* error)
{
    if ((unsigned)config->precoder > MDPSM_PRECODER_JOINT ||
        (unsigned)config->normalisation > MDPSM_NORM_OWN ||
        (unsigned)config->receiver > MDPSM_RECEIVER_AWARE)
        return FAIL(error, "the precoder, normalisation or receiver is none of its enum");
    const bool zf = config->precoder == MDPSM_PRECODER_ZF;
    const bool rzf = config->precoder == MDPSM_PRECODER_RZF;
    if (config->has_lambda && !mdpsm_check_lambda(config->lambda, error))
        return false;
    if (config->has_lambda && !rzf)
        return FAIL(error,
                    "lambda %g needs the precoder rzf; choose that, or leave lambda out",
                    config->lambda);
    if (!(config->peak_limit == 0 ||
          (config->peak_limit >= 1e-6 && config->peak_limit <= 1e6)))
        return FAIL(error,
                    "the peak limit is %g; use an amplitude from 1e-6 to 1e6, or none",
                    config->peak_limit);

    info->precoder = config->precoder;
    info->peak_limit = config->peak_limit;
    if (rzf)
        info->lambda = config->has_lambda ? config->lambda : default_lambda(info);
    info->normalisation = config->normalisation;
    if (info->normalisation == MDPSM_NORM_DEFAULT)
        info->normalisation = zf ? MDPSM_NORM_MEAN : MDPSM_NORM_OWN;

    const bool one_beta = info->n_stations == 1 || info->normalisation != MDPSM_NORM_OWN;
    info->receiver = config->receiver;
    if (info->receiver == MDPSM_RECEIVER_AUTO)
        info->receiver = zf && one_beta && info->peak_limit == 0 ? MDPSM_RECEIVER_BETA
                                                                 : MDPSM_RECEIVER_AWARE;
    if (is_joint(info))
        return fits_joint(info, error);
    if (info->receiver == MDPSM_RECEIVER_BETA && !one_beta)
        return FAIL(error,
                    "the receiver beta needs both stations to use one beta; choose the "
                    "normalisation mean or harmonic, or the receiver aware");
    return true;
}

static bool
set_alphabets(mdpsm_scheme* scheme, const mdpsm_scheme_config* config, mdpsm_error* error)
{
    mdpsm_scheme_info* info = &scheme->info;
    for (int s = 0; s < info->n_stations; s++) {
        alphabet* a = &scheme->alphabets[s];
        if (!mdpsm_build_alphabet(&config->alphabet[s], a, error))
            return false;
        for (int k = 0; k < a->size; k++)
            if (cabs(a->points[k]) < SAME_POINT)
                return FAIL(error,
                            "point %d of the alphabet is 0, which marks no antenna; move "
                            "it off the origin",
                            k);
        info->modulation[s] = a->name;
        info->label_bits[s] = a->bits;
        info->bits_per_use += word_bits(info, s);
    }
    return true;
}

static void place_points(mdpsm_scheme* scheme)
{
    mdpsm_scheme_info* info = &scheme->info;
    for (int s = 0; s < info->n_stations; s++) {
        const double complex turn = cexp(I * radians(s * fmod(info->theta_deg, 360)));
        for (int k = 0; k < scheme->alphabets[s].size; k++)
            info->points[s][k] = narrow(scheme->alphabets[s].points[k] * turn);
    }
}

static bool
set_angle(mdpsm_scheme* scheme, const mdpsm_scheme_config* config, mdpsm_error* error)
{
    mdpsm_scheme_info* info = &scheme->info;
    if (config->has_theta && !isfinite(config->theta_deg))
        return FAIL(error,
                    "theta is %g; give an angle in degrees, or none for the default",
                    config->theta_deg);
    if (info->n_stations == 2) {
        geometry* g =
            mdpsm_geometry_create(&scheme->alphabets[0], &scheme->alphabets[1], error);
        if (!g)
            return false;
        info->theta_deg = config->has_theta ? config->theta_deg : mdpsm_best_angle(g);
        info->ambiguous = !is_joint(info) && mdpsm_vector_distance(g, info) < SAME_POINT;
        mdpsm_release(g);
    }
    place_points(scheme);
    return true;
}

mdpsm_scheme* mdpsm_scheme_create(const mdpsm_scheme_config* config, mdpsm_error* error)
{
    mdpsm_scheme* scheme = mdpsm_allocate(sizeof *scheme, error);
    if (scheme && set_antennas(&scheme->info, config, error) &&
        set_alphabets(scheme, config, error) &&
        set_precoder(&scheme->info, config, error) && set_angle(scheme, config, error))
        return scheme;
    mdpsm_release(scheme);
    return NULL;
}

mdpsm_scheme*
mdpsm_scheme_rotate(const mdpsm_scheme* scheme, double theta_deg, mdpsm_error* error)
{
    const mdpsm_scheme_config angle = { .has_theta = true, .theta_deg = theta_deg };
    mdpsm_scheme* rotated = mdpsm_allocate(sizeof *rotated, error);
    if (rotated)
        *rotated = *scheme;
    if (rotated && set_angle(rotated, &angle, error))
        return rotated;
    mdpsm_release(rotated);
    return NULL;
}

mdpsm_scheme* mdpsm_scheme_with_alphabets(const mdpsm_scheme* scheme,
                                          const char* const* names,
                                          double theta_deg,
                                          mdpsm_error* error)
{
    mdpsm_scheme* other = mdpsm_allocate(sizeof *other, error);
    if (!other)
        return NULL;
    mdpsm_scheme_info* info = &other->info;
    *info = scheme->info;
    info->n_stations = info->bits_per_use = info->n_tx[1] = info->label_bits[1] = 0;
    info->theta_deg = theta_deg;
    mdpsm_scheme_config config = { 0 };
    for (int s = 0; s < scheme->info.n_stations; s++)
        if (names[s]) {
            config.alphabet[info->n_stations].name = names[s];
            info->n_tx[info->n_stations++] = scheme->info.n_tx[s];
        }
    /* Stations that differ so have unequal channels, and a shared beta would waste the
     * better one. */
    if (names[0] != names[1])
        info->normalisation = MDPSM_NORM_OWN;
    if (!set_alphabets(other, &config, error)) {
        mdpsm_release(other);
        return NULL;
    }
    place_points(other);
    if (is_joint(info) && !mdpsm_check_joint(info, NULL)) {
        info->precoder = MDPSM_PRECODER_RZF;
        info->lambda = default_lambda(info);
    }
    return other;
}

void mdpsm_scheme_destroy(mdpsm_scheme* scheme) { mdpsm_release(scheme); }

const mdpsm_scheme_info* mdpsm_scheme_describe(const mdpsm_scheme* scheme)
{
    return &scheme->info;
}

bool mdpsm_min_distance(const mdpsm_scheme* scheme,
                        const double* theta_deg,
                        size_t n,
                        double* distance,
                        mdpsm_error* error)
{
    if (scheme->info.n_stations != 2)
        return FAIL(error, "one station has no angle; give two, as in 4,4 antennas");
    for (size_t i = 0; i < n; i++)
        if (!isfinite(theta_deg[i]))
            return FAIL(error, "theta is %g; give an angle in degrees", theta_deg[i]);
    geometry* g =
        mdpsm_geometry_create(&scheme->alphabets[0], &scheme->alphabets[1], error);
    if (!g)
        return false;
    for (size_t i = 0; i < n; i++)
        distance[i] = mdpsm_least_distance(g, fmod(theta_deg[i], 360));
    mdpsm_release(g);
    return true;
}

bool mdpsm_noise_variance(const mdpsm_scheme* scheme,
                          double ebn0_db,
                          double* variance,
                          mdpsm_error* error)
{
    if (!(ebn0_db >= -100))
        return FAIL(error, "Eb/N0 is %g dB; use a number from -100 up", ebn0_db);
    const double bits = (double)scheme->info.bits_per_use / scheme->info.n_stations;
    *variance = pow(10, -ebn0_db / 10) / bits;
    return true;
}
