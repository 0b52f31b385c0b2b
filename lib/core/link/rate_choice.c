// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/rate_choice.h"
#include "link/bundle.h"
#include "link/channel_watch.h"
#include "link/header.h"
#include "link/prediction.h"
#include "ofdm/alphabets.h"
#include "support.h"

#include <math.h>
#include <string.h>

/* These count a burst's payload symbols. */
enum {
    /** The rest of the burst then takes a tenth of it, and a longer one would slow the
     *  answer to a fade. It is twice this with the long head. */
    LONGEST = 320,
    FIRST = 64, /**< holds until it is known how fast the channel moves */
};

struct mdpsm_adaptation {
    channel_watch* channel;
    link_prediction* predictions[BUILT_IN_PAIRS];
    /** For each pair of alphabets: whether its prediction has the latest channel, and its
     *  last result. */
    struct {
        bool has_channel;
        double noise_variance;
        bit_doubt doubt;
    } cache[BUILT_IN_PAIRS];
    bool needs_long_head;
    int mcs; /**< the last choice */
    double margin_db;
};

bool mdpsm_needs_long_head(const mdpsm_scheme_info* info,
                           const mdpsm_complex* h,
                           size_t entries,
                           float noise_variance)
{
    /* This is the SNR of all receive antennas together. Below 10 dB short headers begin
     * to fail, and the better sounding is worth its symbols anyway. */
    const double snr =
        info->n_stations * info->n_rx * mdpsm_mean_power(h, entries) / noise_variance;
    return snr < 10;
}

mdpsm_adaptation* mdpsm_adaptation_create(const mdpsm_scheme* scheme,
                                          const mdpsm_numerology* numerology,
                                          mdpsm_error* error)
{
    mdpsm_adaptation* a = mdpsm_allocate(sizeof *a, error);
    if (!a)
        return NULL;
    a->channel = mdpsm_watch_create(&scheme->info, numerology, error);
    bool whole = a->channel;
    for (int i = 0; whole && i < BUILT_IN_PAIRS; i++) {
        a->predictions[i] = mdpsm_prediction_create(scheme, numerology, i, error);
        whole = a->predictions[i];
    }
    if (whole)
        return a;
    mdpsm_adaptation_destroy(a);
    return NULL;
}

void mdpsm_adaptation_destroy(mdpsm_adaptation* adaptation)
{
    if (!adaptation)
        return;
    for (int i = 0; i < BUILT_IN_PAIRS; i++)
        mdpsm_prediction_destroy(adaptation->predictions[i]);
    mdpsm_release(adaptation->channel);
    mdpsm_release(adaptation);
}

void mdpsm_adaptation_observe(mdpsm_adaptation* adaptation,
                              const mdpsm_complex* h,
                              float noise_variance,
                              double time)
{
    const channel_watch* channel = adaptation->channel;
    mdpsm_watch_channel(adaptation->channel, h, noise_variance, time);
    adaptation->needs_long_head =
        mdpsm_needs_long_head(&channel->info, h, channel->entries, noise_variance);
    memset(adaptation->cache, 0, sizeof adaptation->cache);
}

static double snr_db(const mdpsm_adaptation* a)
{
    return 10 * log10(snr_of(a->channel) + 1e-30);
}

static bit_doubt doubt_in(mdpsm_adaptation* a, int pair, double noise_variance)
{
    if (!a->cache[pair].has_channel)
        mdpsm_prediction_precode(
            a->predictions[pair], a->channel->h, (float)a->channel->noise_variance);
    a->cache[pair].has_channel = true;
    if (fabs(a->cache[pair].noise_variance / noise_variance - 1) > 0.03) {
        a->cache[pair].noise_variance = noise_variance;
        a->cache[pair].doubt = mdpsm_predict_doubt(a->predictions[pair], noise_variance);
    }
    return a->cache[pair].doubt;
}

static payload_format bundle_format(int mcs, size_t bytes)
{
    payload_format format = mdpsm_new_header(FRAME_BUNDLE, 0).payload;
    mdpsm_apply_mcs(mcs, &format);
    format.length = (uint16_t)bytes;
    return format;
}

/** The MCS that follows with the same code, or -1. With -1 it gives the code's first. */
static int next_mcs(int family, int mcs)
{
    while (++mcs < mdpsm_mcs_count())
        if (mdpsm_mcs_family(mcs) == family)
            return mcs;
    return -1;
}

static double data_bits_per_use(const channel_watch* channel, int mcs)
{
    const payload_format format = bundle_format(mcs, 0);
    const code_rate rate = mdpsm_code_rate(format.code);
    return (double)mdpsm_bits_per_use(&channel->info, &format) * rate.data / rate.sent;
}

static bool fits(const channel_watch* channel, int mcs, size_t bytes)
{
    const payload_format format = bundle_format(mcs, bytes);
    return mdpsm_frame_fits(&channel->info, &channel->sizes, &format);
}

static double symbols_for(const channel_watch* channel, int mcs, size_t bytes)
{
    return 8 * (double)bytes / data_bits_per_use(channel, mcs) / channel->sizes.carriers;
}

/** What is expected of the next bundle. */
typedef struct {
    int family;         /**< of its code */
    size_t least, most; /**< bytes that it must hold, and that it can be filled with */
    double symbols;     /**< the length that it should have */
    int pilots;
    bool long_head;
    /** The error power that ageing gives the mobile's G, one symbol after the training.
     */
    double ageing;
    double margin; /**< multiplies the noise */
} bundle_conditions;

/** The noise and the errors in G, as a mean over a payload of this length. */
static double effective_noise(const channel_watch* channel,
                              const bundle_conditions* next,
                              double symbols)
{
    const int training =
        mdpsm_training_symbols(&channel->info, next->pilots, (int)symbols);
    return training_cost(&channel->info, training) * channel->noise_variance +
           next->ageing * symbols * symbols / 3;
}

/** A rough figure for the goodput of a payload of this length, to compare shapes by. */
static double
merit_of(const channel_watch* channel, const bundle_conditions* next, double symbols)
{
    const payload_format head = { .long_head = next->long_head };
    const double overhead =
        (double)mdpsm_frame_layout(&channel->info, &channel->sizes, &head).samples /
            channel->sizes.symbol +
        mdpsm_training_symbols(&channel->info, next->pilots, (int)symbols);
    const double snr = channel->info.n_stations * channel->power /
                       effective_noise(channel, next, symbols);
    /* The rates here need about 6 dB more than Shannon's bound does. */
    return symbols / (symbols + overhead) * log1p(snr / 4);
}

/** A longer burst spends less on sounding and training, but the mobile's G ages. */
static void choose_length(const channel_watch* channel, bundle_conditions* next)
{
    const double longest = isfinite(channel->ageing) ? LONGEST << next->long_head : FIRST;
    double most = -1;
    for (int step = 0; step < 28; step++) {
        const double symbols = longest * pow(0.85, step);
        const double merit = merit_of(channel, next, symbols);
        if (merit > most) {
            most = merit;
            next->symbols = symbols;
        }
    }
}

/** The length that the payload will have with this MCS. */
static double
expected_symbols(const channel_watch* channel, const bundle_conditions* next, int mcs)
{
    return fmax(fmin(next->symbols, symbols_for(channel, mcs, next->most)),
                symbols_for(channel, mcs, next->least));
}

/** More training gives a better G, which counts most where the SNR is low. */
static void choose_pilots(const channel_watch* channel, bundle_conditions* next, int mcs)
{
    const double symbols = expected_symbols(channel, next, mcs);
    for (bundle_conditions other = *next; other.pilots < PILOT_PATTERNS; other.pilots++)
        if (merit_of(channel, &other, symbols) > merit_of(channel, next, symbols))
            next->pilots = other.pilots;
}

/** The best choice so far, and the data bits that it would get through in a use. */
typedef struct {
    mdpsm_rate rate;
    double goodput;
} candidate;

/** Tries each MCS of a pair of alphabets. Returns whether a denser pair may do better. */
static bool
consider(mdpsm_adaptation* a, int pair, const bundle_conditions* next, candidate* best)
{
    const channel_watch* channel = a->channel;
    double information = INFINITY;
    int mcs = next_mcs(next->family, -1);
    for (; mcs >= 0 && mdpsm_mcs_pair(mcs) <= pair; mcs = next_mcs(next->family, mcs)) {
        const double bits = data_bits_per_use(channel, mcs);
        if (mdpsm_mcs_pair(mcs) < pair || bits <= best->goodput ||
            !fits(channel, mcs, next->least))
            continue;
        const payload_format format = bundle_format(mcs, 0);
        const double symbols = expected_symbols(channel, next, mcs);
        const bit_doubt doubt =
            doubt_in(a, pair, next->margin * effective_noise(channel, next, symbols));
        const double error_events =
            mdpsm_channel_code(next->family)
                ->error_events(format.code,
                               doubt,
                               8 * next->least,
                               (size_t)(symbols * bits * channel->sizes.carriers));
        /* A loss costs a little more than its packet, because it holds up the window. */
        const double goodput = bits * exp(-1.25 * error_events);
        if (goodput > best->goodput)
            *best = (candidate){ { .mcs = mcs, .loss = -expm1(-error_events) }, goodput };
        /* If one packet outlasts the channel, a faster modulation may do better. */
        information =
            symbols > next->symbols
                ? INFINITY
                : (1 - doubt.equivocation) * mdpsm_bits_per_use(&channel->info, &format);
    }
    return mcs >= 0 && information > 0.9 * data_bits_per_use(channel, mcs);
}

/** Starts at the last pair of alphabets, and predicts another only if that could win. */
static mdpsm_rate search(mdpsm_adaptation* a, const bundle_conditions* next, int slowest)
{
    const channel_watch* channel = a->channel;
    /* If no MCS promises to work, the choice is the slowest, up to QPSK, whose packet
     * ends before the channel has changed. */
    int safest = slowest;
    for (int mcs = slowest;
         mcs >= 0 && bundle_format(mcs, 0).modulation[0] <= MODULATION_QPSK;
         mcs = next_mcs(next->family, mcs)) {
        safest = mcs;
        if (next->ageing * pow(symbols_for(channel, mcs, next->least), 2) <=
            0.1 * channel->power)
            break;
    }
    candidate best = { { .mcs = safest, .loss = 1 },
                       0.05 * data_bits_per_use(channel, slowest) };
    for (int pair = mdpsm_mcs_pair(a->mcs); consider(a, pair, next, &best);)
        pair++;
    for (int pair = mdpsm_mcs_pair(a->mcs) - 1; pair >= 0; pair--)
        consider(a, pair, next, &best);
    return best.rate;
}

static bundle_conditions
conditions_for(const mdpsm_adaptation* a, const bundle_request* request, int held)
{
    const channel_watch* channel = a->channel;
    const size_t least = BUNDLE_FIXED_BYTES + BUNDLE_BYTES_A_PACKET + request->longest;
    /* The first report comes from a sounding, whose few symbols tell the noise roughly.
     */
    const double caution_db = 1.5 * fmin(fmax(request->failures, 1) - 1, 20) +
                              (isfinite(channel->ageing) ? 0 : 1);
    const int best_family =
        mdpsm_mcs_family(request->takes_ldpc ? mdpsm_mcs_count() - 1 : 0);
    bundle_conditions next = { .family = held >= 0 ? mdpsm_mcs_family(held) : best_family,
                               .least = least,
                               .most = min_size(request->waiting, MDPSM_FRAME_MAX_BUNDLE),
                               .pilots = PILOTS_BY_LENGTH,
                               .ageing = isfinite(channel->ageing)
                                             ? channel->info.n_stations * channel->power *
                                                   fmax(channel->ageing, 0)
                                             : 0,
                               .margin = pow(10, (a->margin_db + caution_db) / 10) };
    /* Bursts with the convolutional code keep the shape that every release reads. */
    next.long_head = next.family != CODE_CONVOLUTIONAL && a->needs_long_head;
    choose_length(channel, &next);
    if (next.family != CODE_CONVOLUTIONAL) {
        /* The precoders suit the reported channel, which has noise that the true one
         * lacks. */
        const int rounds = next.long_head ? LONG_HEAD_ROUNDS : 1;
        next.margin *= 1 + 1 / (rounds * snr_of(channel) + 1e-30);
        next.pilots = PILOTS_BASIC;
        choose_pilots(channel, &next, held >= 0 ? held : a->mcs);
    }
    return next;
}

mdpsm_rate mdpsm_adaptation_choose(mdpsm_adaptation* adaptation,
                                   const bundle_request* request)
{
    mdpsm_adaptation* a = adaptation;
    const channel_watch* channel = a->channel;
    const bool holds =
        request->held >= 0 &&
        (request->takes_ldpc || mdpsm_mcs_family(request->held) == CODE_CONVOLUTIONAL);
    const bundle_conditions next = conditions_for(a, request, holds ? request->held : -1);
    int slowest = holds ? request->held : next_mcs(next.family, -1);
    while (!fits(channel, slowest, next.least) && next_mcs(next.family, slowest) >= 0)
        slowest = next_mcs(next.family, slowest);
    mdpsm_rate rate =
        holds ? (mdpsm_rate){ .mcs = slowest, .loss = NAN } : search(a, &next, slowest);
    a->mcs = rate.mcs;
    rate.pilots = (uint8_t)next.pilots;
    rate.snr_db = snr_db(a);
    rate.margin_db = a->margin_db;
    rate.room = (size_t)fmin(next.symbols / symbols_for(channel, rate.mcs, 1),
                             MDPSM_FRAME_MAX_BUNDLE);
    while (!fits(channel, rate.mcs, rate.room))
        rate.room -= rate.room / 16 + 1;
    rate.room = rate.room > next.least ? rate.room : next.least;
    return rate;
}

void mdpsm_adaptation_learn(mdpsm_adaptation* adaptation,
                            const mdpsm_rate* rate,
                            size_t sent,
                            size_t lost)
{
    /* A bundle that met another SNR says nothing of the prediction. */
    if (rate->room == 0 || isnan(rate->loss) ||
        fabs(snr_db(adaptation) - rate->snr_db) > 3)
        return;
    /* With no losses the margin falls slowly, so that a faster rate gets its chance. */
    const double excess_loss = (double)lost / (double)sent - fmax(rate->loss, 0.02);
    const double step_db = 0.25 * sqrt(fmin((double)sent, 16)) * excess_loss;
    /* Bundles that were under way together fail for one reason, which counts once. */
    const double margin_db = step_db > 0
                                 ? fmax(adaptation->margin_db, rate->margin_db + step_db)
                                 : adaptation->margin_db + step_db;
    adaptation->margin_db = fmax(-1, fmin(margin_db, 20));
}

double mdpsm_adaptation_margin(const mdpsm_adaptation* adaptation)
{
    return adaptation->margin_db;
}
