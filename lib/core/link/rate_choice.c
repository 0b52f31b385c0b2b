// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/rate_choice.h"
#include "link/bundle.h"
#include "link/header.h"
#include "link/prediction.h"
#include "ofdm/alphabets.h"
#include "support.h"

#include <math.h>
#include <string.h>

/* These count a burst's payload symbols. */
enum {
    /** The rest of the burst then takes a tenth of it, and a longer one would slow the
     *  answer to a fade. */
    LONGEST = 320,
    FIRST = 64, /**< holds until it is known how fast the channel moves */
};

struct mdpsm_adaptation {
    mdpsm_scheme_info info;
    frame_sizes sizes;
    link_prediction* predictions[BUILT_IN_PAIRS];
    /** For each pair of alphabets: whether its prediction has the latest channel, and its
     *  last result. */
    struct {
        bool has_channel;
        double noise_variance, bhattacharyya;
    } cache[BUILT_IN_PAIRS];
    int pair; /**< of the last choice */
    double margin_db;

    double noise_variance, power;
    /** Ageing is the power of the channel's change in one symbol, over the channel's own
     *  power. `measured_ageing` is the last value that stood out from the noise. `ageing`
     *  is lower than that if the channel has since held still for long. */
    double measured_ageing, ageing;
    /** An earlier channel, which is kept until it has clearly changed. */
    mdpsm_complex* reference;
    double reference_time, reference_noise;
    mdpsm_complex h[];
};

static size_t entries_of(const mdpsm_scheme_info* info, const frame_sizes* sizes)
{
    return (size_t)(sizes->carriers * info->n_rx * (info->n_tx[0] + info->n_tx[1]));
}

mdpsm_adaptation* mdpsm_adaptation_create(const mdpsm_scheme* scheme,
                                          const mdpsm_numerology* numerology,
                                          mdpsm_error* error)
{
    frame_sizes sizes;
    if (!mdpsm_size_frame(&scheme->info, numerology, &sizes, error))
        return NULL;
    mdpsm_adaptation* a = mdpsm_allocate(
        sizeof *a + 2 * entries_of(&scheme->info, &sizes) * sizeof(mdpsm_complex), error);
    if (!a)
        return NULL;
    a->info = scheme->info;
    a->sizes = sizes;
    a->noise_variance = 1;
    a->measured_ageing = a->ageing = INFINITY;
    a->reference = a->h + entries_of(&scheme->info, &sizes);
    for (int i = 0; i < BUILT_IN_PAIRS; i++) {
        a->predictions[i] = mdpsm_prediction_create(scheme, numerology, i, error);
        if (!a->predictions[i]) {
            mdpsm_adaptation_destroy(a);
            return NULL;
        }
    }
    return a;
}

void mdpsm_adaptation_destroy(mdpsm_adaptation* adaptation)
{
    for (int i = 0; adaptation && i < BUILT_IN_PAIRS; i++)
        mdpsm_prediction_destroy(adaptation->predictions[i]);
    mdpsm_release(adaptation);
}

/** The mean power, in an entry, of what `h` has and the reference lacks. Each
 * station's carriers may have turned and grown, as timing and gain make them do. */
static double channel_change(const mdpsm_adaptation* a, const mdpsm_complex* h)
{
    const int total = a->info.n_tx[0] + a->info.n_tx[1];
    double rest = 0;
    double freedom = 1e-30;
    for (int k = 0; k < a->sizes.carriers; k++)
        for (int s = 0; s < a->info.n_stations; s++) {
            double complex common = 0;
            double before = 1e-30;
            for (int rx = 0; rx < a->info.n_rx; rx++)
                for (int tx = 0; tx < a->info.n_tx[s]; tx++) {
                    const int e =
                        (k * a->info.n_rx + rx) * total + s * a->info.n_tx[0] + tx;
                    common += widen(h[e]) * conj(widen(a->reference[e]));
                    before += squared(widen(a->reference[e]));
                    rest += squared(widen(h[e]));
                }
            rest -= squared(common) / before;
            freedom += a->info.n_rx * a->info.n_tx[s] - 1;
        }
    return freedom < 1 ? 0 : rest / freedom;
}

void mdpsm_adaptation_observe(mdpsm_adaptation* adaptation,
                              const mdpsm_complex* h,
                              float noise_variance,
                              double time)
{
    mdpsm_adaptation* a = adaptation;
    const size_t entries = entries_of(&a->info, &a->sizes);
    double power = 1e-30;
    for (size_t e = 0; e < entries; e++)
        power += squared(widen(h[e])) / (double)entries;
    a->power = power;
    a->noise_variance = fmax(noise_variance, 1e-7 * power);
    memcpy(a->h, h, entries * sizeof *h);
    memset(a->cache, 0, sizeof a->cache);

    const double symbols = (time - a->reference_time) / a->sizes.symbol;
    if (a->reference_noise > 0 && symbols >= 1) {
        const double change = channel_change(a, h) / power;
        a->ageing = fmin(a->measured_ageing, change / (symbols * symbols));
        if (change < 8 * (a->noise_variance / power + a->reference_noise) && change < 0.5)
            return;
        a->ageing = a->measured_ageing = change / (symbols * symbols);
    }
    memcpy(a->reference, h, entries * sizeof *h);
    a->reference_time = time;
    a->reference_noise = a->noise_variance / power;
}

static double snr_db(const mdpsm_adaptation* a)
{
    return 10 * log10(a->info.n_stations * a->power / a->noise_variance + 1e-30);
}

static double bhattacharyya(mdpsm_adaptation* a, int pair, double noise_variance)
{
    if (!a->cache[pair].has_channel)
        mdpsm_prediction_precode(a->predictions[pair], a->h, (float)a->noise_variance);
    a->cache[pair].has_channel = true;
    if (fabs(a->cache[pair].noise_variance / noise_variance - 1) > 0.03) {
        a->cache[pair].noise_variance = noise_variance;
        a->cache[pair].bhattacharyya =
            mdpsm_predict_bhattacharyya(a->predictions[pair], noise_variance);
    }
    return a->cache[pair].bhattacharyya;
}

static payload_format bundle_format(int mcs, size_t bytes)
{
    payload_format format = mdpsm_new_header(FRAME_BUNDLE, 0).payload;
    mdpsm_apply_mcs(mcs, &format);
    format.length = (uint16_t)bytes;
    return format;
}

static double data_bits_per_use(const mdpsm_adaptation* a, int mcs)
{
    const payload_format format = bundle_format(mcs, 0);
    const code_rate rate = mdpsm_code_rate(format.code);
    return (double)mdpsm_bits_per_use(&a->info, &format) * rate.data / rate.sent;
}

static bool fits(const mdpsm_adaptation* a, int mcs, size_t bytes)
{
    const payload_format format = bundle_format(mcs, bytes);
    return mdpsm_frame_fits(&a->info, &a->sizes, &format);
}

/** What is expected of the next bundle. */
typedef struct {
    size_t bytes;   /**< the least that it must hold */
    double symbols; /**< the length that it should have */
    /** The error power that ageing gives the mobile's G, one symbol after the training.
     */
    double ageing;
    double margin; /**< multiplies the noise */
} bundle_conditions;

static double symbols_for(const mdpsm_adaptation* a, int mcs, size_t bytes)
{
    return 8 * (double)bytes / data_bits_per_use(a, mcs) / a->sizes.carriers;
}

/** The noise and the errors in G, as a mean over a payload of this length. */
static double effective_noise(const mdpsm_adaptation* a, double ageing, double symbols)
{
    const int training = mdpsm_training_symbols(&a->info, PILOTS_BY_LENGTH, (int)symbols);
    return training_cost(&a->info, training) * a->noise_variance +
           ageing * symbols * symbols / 3;
}

/** A longer burst spends less on sounding and training, but the mobile's G ages. */
static double best_length(const mdpsm_adaptation* a, double ageing)
{
    payload_format shortest = mdpsm_new_header(FRAME_PACKET, 0).payload;
    shortest.length = 1;
    const double overhead =
        (double)mdpsm_frame_layout(&a->info, &a->sizes, &shortest).samples /
        a->sizes.symbol;
    const double longest = isfinite(a->ageing) ? LONGEST : FIRST;
    double best = longest;
    double most = 0;
    for (int step = 0; step < 24; step++) {
        const double symbols = longest * pow(0.85, step);
        const double snr =
            a->info.n_stations * a->power / effective_noise(a, ageing, symbols);
        /* The rates here need about 6 dB more than Shannon's bound does. */
        const double goodput = symbols / (symbols + overhead) * log1p(snr / 4);
        if (goodput > most) {
            most = goodput;
            best = symbols;
        }
    }
    return best;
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
    bool go_on = true;
    for (int mcs = 0; mcs < mdpsm_mcs_count(); mcs++) {
        if (mdpsm_mcs_pair(mcs) != pair || !fits(a, mcs, next->bytes) ||
            data_bits_per_use(a, mcs) <= best->goodput)
            continue;
        const code_choice code = bundle_format(mcs, 0).code;
        const error_model model = mdpsm_channel_code(code.family)->errors[code.rate];
        const double symbols = fmax(next->symbols, symbols_for(a, mcs, next->bytes));
        const double b = bhattacharyya(
            a, pair, next->margin * effective_noise(a, next->ageing, symbols));
        const double error_events =
            0.05 * (double)next->bytes / 500 * pow(b / model.threshold, model.slope);
        /* A loss costs a little more than its packet, because it holds up the window. */
        const double goodput = data_bits_per_use(a, mcs) * exp(-1.25 * error_events);
        if (goodput > best->goodput)
            *best = (candidate){ { .mcs = mcs, .loss = -expm1(-error_events) }, goodput };
        /* If one packet outlasts the channel, a faster modulation may do better. */
        go_on = b < 2.5 * model.threshold || symbols > next->symbols;
    }
    return go_on;
}

/** Starts at the last pair of alphabets, and predicts another only if that could win. */
static mdpsm_rate search(mdpsm_adaptation* a, const bundle_conditions* next, int slowest)
{
    /* If no MCS promises to work, the choice is the slowest, up to QPSK, whose packet
     * ends before the channel has changed. */
    int safest = slowest;
    while (safest + 1 < mdpsm_mcs_count() &&
           bundle_format(safest + 1, 0).modulation[0] <= MODULATION_QPSK &&
           next->ageing * pow(symbols_for(a, safest, next->bytes), 2) > 0.1 * a->power)
        safest++;
    candidate best = { { .mcs = safest, .loss = 1 },
                       0.05 * data_bits_per_use(a, slowest) };
    for (int pair = a->pair; pair < BUILT_IN_PAIRS && consider(a, pair, next, &best);)
        pair++;
    for (int pair = a->pair - 1; pair >= 0; pair--)
        consider(a, pair, next, &best);
    a->pair = mdpsm_mcs_pair(best.rate.mcs);
    return best.rate;
}

mdpsm_rate mdpsm_adaptation_choose(mdpsm_adaptation* adaptation,
                                   size_t bytes,
                                   unsigned failures,
                                   int held)
{
    mdpsm_adaptation* a = adaptation;
    bundle_conditions next = {
        .bytes = BUNDLE_FIXED_BYTES + BUNDLE_BYTES_A_PACKET + bytes,
        .ageing =
            isfinite(a->ageing) ? a->info.n_stations * a->power * fmax(a->ageing, 0) : 0,
        .margin = pow(10, (a->margin_db + 1.5 * fmin(fmax(failures, 1) - 1, 20)) / 10)
    };
    next.symbols = best_length(a, next.ageing);
    int slowest = held < 0 ? 0 : held;
    while (slowest + 1 < mdpsm_mcs_count() && !fits(a, slowest, next.bytes))
        slowest++;
    mdpsm_rate rate = held < 0 ? search(a, &next, slowest)
                               : (mdpsm_rate){ .mcs = slowest, .loss = NAN };
    rate.snr_db = snr_db(a);
    rate.room =
        (size_t)fmin(next.symbols / symbols_for(a, rate.mcs, 1), MDPSM_FRAME_MAX_BUNDLE);
    while (!fits(a, rate.mcs, rate.room))
        rate.room -= rate.room / 16 + 1;
    rate.room = rate.room > next.bytes ? rate.room : next.bytes;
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
    const double step_db = 0.25 * sqrt(fmin((double)sent, 16));
    adaptation->margin_db =
        fmax(-1, fmin(adaptation->margin_db + step_db * excess_loss, 20));
}

double mdpsm_adaptation_margin(const mdpsm_adaptation* adaptation)
{
    return adaptation->margin_db;
}
