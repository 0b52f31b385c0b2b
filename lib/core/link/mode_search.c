// SPDX-License-Identifier: GPL-3.0-or-later
/** A prediction takes time. So a search starts from the last mode, and tries only those
 *  others that could win. */
#include "link/mode_search.h"
#include "link/header.h"
#include "link/prediction.h"
#include "ofdm/alphabets.h"
#include "support.h"

#include <math.h>

/* These are the forecast's error over the channel's power. */
#define LEAST_STALE 0.02 /**< Below it, the stations keep to the scheme's precoder. */
#define FULLY_STALE 0.6  /**< Above it, they do not precode. */

/** A mode is twice its pair of alphabets, plus 1 without precoding. */
enum { MODES = 2 * ALPHABET_PAIRS };

struct mode_search {
    mdpsm_scheme scheme;
    mdpsm_numerology numerology;
    struct {
        link_prediction* prediction; /**< comes into being when the mode is first tried */
        bool has_channel;
        double noise_variance; /**< for which the doubt was found */
        bit_doubt doubt;
    } modes[MODES];
    bool tries_all;
    unsigned outlooks;
    int next_to_try;
};

mode_search* mdpsm_mode_search_create(const mdpsm_scheme* scheme,
                                      const mdpsm_numerology* numerology,
                                      mdpsm_error* error)
{
    mode_search* search = mdpsm_allocate(sizeof *search, error);
    if (search) {
        search->scheme = *scheme;
        search->numerology = numerology ? *numerology : (mdpsm_numerology){ 0 };
        search->tries_all = true;
    }
    return search;
}

void mdpsm_mode_search_destroy(mode_search* search)
{
    for (int mode = 0; search && mode < MODES; mode++)
        mdpsm_prediction_destroy(search->modes[mode].prediction);
    mdpsm_release(search);
}

void mdpsm_forget_predictions(mode_search* search)
{
    search->outlooks++;
    for (int mode = 0; mode < MODES; mode++) {
        search->modes[mode].has_channel = false;
        search->modes[mode].noise_variance = 0;
    }
}

void mdpsm_search_afresh(mode_search* search) { search->tries_all = true; }

static payload_format
format_of(const bundle_conditions* next, const mdpsm_rate* rate, size_t bytes)
{
    payload_format format = mdpsm_new_header(FRAME_BUNDLE, 0).payload;
    mdpsm_apply_rate(rate, &format);
    format.pilots = (uint8_t)next->shape.pilots;
    format.length = (uint16_t)bytes;
    return format;
}

static int bits_per_use(const bundle_conditions* next, const mdpsm_rate* rate)
{
    const payload_format format = format_of(next, rate, 0);
    return mdpsm_bits_per_use(next->shape.info, &format);
}

static double data_bits_per_use(const bundle_conditions* next, const mdpsm_rate* rate)
{
    const code_rate share = mdpsm_code_rate(format_of(next, rate, 0).code);
    return (double)bits_per_use(next, rate) * share.data / share.sent;
}

static bool fits(const bundle_conditions* next, const mdpsm_rate* rate, size_t bytes)
{
    const payload_format format = format_of(next, rate, bytes);
    return mdpsm_frame_fits(next->shape.info, next->shape.sizes, &format);
}

static double
symbols_for(const bundle_conditions* next, const mdpsm_rate* rate, size_t bytes)
{
    return 8 * (double)bytes / data_bits_per_use(next, rate) /
           next->shape.sizes->carriers;
}

double mdpsm_expected_symbols(const bundle_conditions* next, const mdpsm_rate* rate)
{
    return fmax(fmin(next->shape.symbols, symbols_for(next, rate, next->most)),
                symbols_for(next, rate, next->least));
}

size_t mdpsm_room_in_bundle(const bundle_conditions* next, const mdpsm_rate* rate)
{
    size_t room = (size_t)fmin(next->shape.symbols / symbols_for(next, rate, 1),
                               MDPSM_FRAME_MAX_BUNDLE);
    while (room > next->least && !fits(next, rate, room))
        room -= room / 16 + 1;
    return room > next->least ? room : next->least;
}

/** Moves on to the next MCS of the bundle's code, from -1 to its first. A silent station
 * stays so. False after the last. */
static bool speed_up(const bundle_conditions* next, mdpsm_rate* rate)
{
    for (int mcs = rate->mcs + 1; mcs < mdpsm_mcs_count(); mcs++)
        if (mdpsm_mcs_family(mcs) == next->family) {
            const int step = step_in_pair(mdpsm_mcs_pair(mcs), 0);
            rate->mcs = mcs;
            rate->pair = pair_of_steps(step_in_pair(rate->pair, 0) ? step : 0,
                                       step_in_pair(rate->pair, 1) ? step : 0);
            return true;
        }
    return false;
}

static mdpsm_rate slowest_that_fits(const bundle_conditions* next, mdpsm_rate rate)
{
    rate.is_open_loop = next->outlook.error > FULLY_STALE;
    for (bool has_more = true; has_more && !fits(next, &rate, next->least);)
        has_more = speed_up(next, &rate);
    return rate;
}

mdpsm_rate mdpsm_hold_mcs(const bundle_conditions* next, int mcs)
{
    return slowest_that_fits(
        next, (mdpsm_rate){ .mcs = mcs, .pair = mdpsm_mcs_pair(mcs), .loss = NAN });
}

/** If no MCS promises to work, the choice is the slowest, up to QPSK, whose packet ends
 * before the channel has changed. */
static mdpsm_rate safest(const bundle_conditions* next)
{
    mdpsm_rate rate = { .mcs = -1, .pair = pair_of_steps(1, 1), .loss = 1 };
    if (next->may_differ)
        rate.pair = pair_of_steps(!next->is_lost[0], !next->is_lost[1]);
    speed_up(next, &rate);
    rate = slowest_that_fits(next, rate);
    for (mdpsm_rate faster = rate;
         next->shape.pilots < PILOTS_SPREAD &&
         next->shape.ageing * pow(symbols_for(next, &rate, next->least), 2) >
             0.1 / next->shape.info->n_stations &&
         speed_up(next, &faster) && mdpsm_mcs_pair(faster.mcs) <= pair_of_steps(2, 2);)
        rate = faster;
    return rate;
}

/** Without memory for a prediction, the mode seems to carry nothing. */
static bit_doubt doubt_in(mode_search* search,
                          int mode,
                          const bundle_conditions* next,
                          double noise_variance)
{
    __typeof__(&search->modes[0]) m = &search->modes[mode];
    if (!m->prediction)
        m->prediction = mdpsm_prediction_create(
            &search->scheme, &search->numerology, mode / 2, mode % 2, NULL);
    if (!m->prediction)
        return (bit_doubt){ 1, 1 };
    if (!m->has_channel)
        mdpsm_prediction_precode(
            m->prediction, &next->outlook, (float)next->shape.noise_variance);
    m->has_channel = true;
    if (fabs(m->noise_variance / noise_variance - 1) > 0.03) {
        m->noise_variance = noise_variance;
        m->doubt = mdpsm_predict_doubt(m->prediction, noise_variance);
    }
    return (
        bit_doubt){ m->doubt.bhattacharyya + next->erased * (1 - m->doubt.bhattacharyya),
                    m->doubt.equivocation + next->erased * (1 - m->doubt.equivocation) };
}

static bool is_allowed(const bundle_conditions* next, int mode)
{
    const int first = step_in_pair(mode / 2, 0);
    const int second = step_in_pair(mode / 2, 1);
    const double error = next->outlook.error;
    if (first + second == 0 ||
        (mode % 2 ? error < LEAST_STALE && !next->lacks_an_antenna : error > FULLY_STALE))
        return false;
    if (!next->may_differ)
        return first == second;
    if ((first && next->is_lost[0]) || (second && next->is_lost[1]))
        return false;
    /* The denser modulation goes to the stronger station. Unless one is silent, it takes
     * a difference of 3 dB, or too few antennas to keep two dense ones apart. */
    const double* power = next->outlook.power;
    const double lead = first > second ? power[0] / power[1] : power[1] / power[0];
    const bool is_alone = !first || !second;
    return first == second || next->is_lost[0] || next->is_lost[1] ||
           lead >= (is_alone || next->lacks_an_antenna ? 1 : 2);
}

/** The best choice so far, and the data bits that it would get through in a use. */
typedef struct {
    mdpsm_rate rate;
    double goodput;
    bool may_be_denser; /**< Its mode's bits are nearly all sure. */
} candidate;

static void
consider(mode_search* search, int mode, const bundle_conditions* next, candidate* best)
{
    const int first = step_in_pair(mode / 2, 0);
    const int second = step_in_pair(mode / 2, 1);
    const int denser = first > second ? first : second;
    /* Stations that differ must gain more than the prediction's own error. */
    const double handicap = first == second ? 1 : 0.97;
    mdpsm_rate rate = { .pair = mode / 2, .is_open_loop = mode % 2 };
    for (rate.mcs = 0; rate.mcs < mdpsm_mcs_count(); rate.mcs++) {
        if (mdpsm_mcs_family(rate.mcs) != next->family ||
            mdpsm_mcs_pair(rate.mcs) != pair_of_steps(denser, denser))
            continue;
        const double bits = data_bits_per_use(next, &rate);
        if (handicap * bits <= best->goodput || !fits(next, &rate, next->least))
            continue;
        const double symbols = mdpsm_expected_symbols(next, &rate);
        const int senders = first && second ? next->shape.info->n_stations : 1;
        const bit_doubt doubt = doubt_in(
            search,
            mode,
            next,
            next->margin * mdpsm_effective_noise(&next->shape, symbols, senders));
        const double error_events =
            mdpsm_channel_code(next->family)
                ->error_events(format_of(next, &rate, 0).code,
                               doubt,
                               8 * next->least,
                               (size_t)(symbols * bits * next->shape.sizes->carriers));
        /* A loss costs a little more than its packet, because it holds up the window. */
        const double goodput = handicap * bits * exp(-1.25 * error_events);
        rate.loss = -expm1(-error_events);
        /* If one packet outlasts the channel, a faster modulation may do better. */
        if (goodput > best->goodput)
            *best = (candidate){ rate,
                                 goodput,
                                 symbols > next->shape.symbols ||
                                     1 - doubt.equivocation > 0.55 * (1 - next->erased) };
    }
}

/** Says whether the mode is allowed. */
static bool
try_mode(mode_search* search, int mode, const bundle_conditions* next, candidate* best)
{
    if (!is_allowed(next, mode))
        return false;
    consider(search, mode, next, best);
    return true;
}

/** The mode in which each station that sends is `by` steps denser, or -1. */
static int shifted(int mode, int by)
{
    int steps[MDPSM_MAX_STATIONS];
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++) {
        const int step = step_in_pair(mode / 2, s);
        steps[s] = step ? step + by : 0;
        if (step && (steps[s] < 1 || steps[s] >= STEPS))
            return -1;
    }
    return 2 * pair_of_steps(steps[0], steps[1]) + mode % 2;
}

static int mode_of(const mdpsm_rate* rate) { return 2 * rate->pair + rate->is_open_loop; }

/** Tries a mode, the denser ones for as long as they win, and the sparser ones. */
static void
climb(mode_search* search, int from, const bundle_conditions* next, candidate* best)
{
    for (int mode = from; mode >= 0 && try_mode(search, mode, next, best);
         mode = shifted(mode, 1))
        if (mode_of(&best->rate) != mode || !best->may_be_denser)
            break;
    for (int mode = shifted(from, -1); mode >= 0; mode = shifted(mode, -1))
        try_mode(search, mode, next, best);
}

/** Whether neither station is more than a step denser than in `mode`. A silent station
 * may join at any step up to the other's. */
static bool is_within_a_step(int other, int mode)
{
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++) {
        const int step = step_in_pair(mode / 2, s);
        if (step_in_pair(other / 2, s) >
            (step ? step + 1 : step_in_pair(mode / 2, 1 - s)))
            return false;
    }
    return true;
}

mdpsm_rate mdpsm_search_modes(mode_search* search,
                              const bundle_conditions* next,
                              const mdpsm_rate* last)
{
    candidate best = { safest(next), 0, false };
    best.goodput = 0.05 * data_bits_per_use(next, &best.rate);
    const int mode = mode_of(last);
    if (search->tries_all || !is_allowed(next, mode)) {
        search->tries_all = false;
        /* Each ladder is climbed from its foot, where one station has BPSK. */
        for (int foot = 0; foot < MODES; foot++)
            if (foot / 2 != SCHEME_PAIR && shifted(foot, -1) < 0)
                for (int rung = foot; rung >= 0 && is_allowed(next, rung);
                     rung = shifted(rung, 1)) {
                    consider(search, rung, next, &best);
                    if (search->modes[rung].has_channel &&
                        search->modes[rung].doubt.equivocation > 0.5)
                        break;
                }
        return best.rate;
    }
    climb(search, mode, next, &best);
    /* At every second outlook, one of the other modes has its turn. */
    for (int tried = 0; search->outlooks >= 2 && tried < MODES; tried++) {
        const int other = search->next_to_try = (search->next_to_try + 1) % MODES;
        if (!search->modes[other].has_channel && is_within_a_step(other, mode) &&
            try_mode(search, other, next, &best) && search->modes[other].has_channel)
            break;
    }
    search->outlooks %= 2;
    return best.rate;
}
