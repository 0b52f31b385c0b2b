// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/adaptation.h"
#include "frame/bundle.h"
#include "frame/forecast.h"
#include "support.h"

#include <math.h>
#include <string.h>

enum {
    /** Payload symbols. The rest of a burst then takes a tenth of it, and more would slow
     * the answer to a fade. */
    LONGEST = 320,
    FIRST = 64, /**< until it is known how fast the channel moves */
};

/** What the error in the mobile's G adds to the noise. */
#define TRAINING_COST 1.2

struct mdpsm_adaptation {
    mdpsm_scheme_info info;
    frame_sizes sizes;
    forecast* forecasts[MCS_MODULATIONS];
    /** For each modulation: whether it is aimed at this channel, and its last forecast.
     */
    struct {
        bool aimed;
        double noise_variance, doubt;
    } known[MCS_MODULATIONS];
    int modulation;
    double margin_db;

    double noise_variance, power;
    /** The channel's error power after one symbol, over its own; it grows with the square
     * of the time. It is the lesser of the last one that stood out from the noise, and
     * the most that can have gone unseen since. */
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
    for (int i = 0; i < MCS_MODULATIONS; i++) {
        a->forecasts[i] = mdpsm_forecast_create(scheme, numerology, i, error);
        if (!a->forecasts[i]) {
            mdpsm_adaptation_destroy(a);
            return NULL;
        }
    }
    return a;
}

void mdpsm_adaptation_destroy(mdpsm_adaptation* adaptation)
{
    for (int i = 0; adaptation && i < MCS_MODULATIONS; i++)
        mdpsm_forecast_destroy(adaptation->forecasts[i]);
    mdpsm_release(adaptation);
}

/** The mean power, in an entry, of what `h` has and the reference lacks. Each
 * station's carriers may have turned and grown, as timing and gain make them do. */
static double novelty(const mdpsm_adaptation* a, const mdpsm_complex* h)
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
    memset(a->known, 0, sizeof a->known);

    const double symbols = (time - a->reference_time) / a->sizes.symbol;
    if (a->reference_noise > 0 && symbols >= 1) {
        const double change = novelty(a, h) / power;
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

static double doubt(mdpsm_adaptation* a, int modulation, double noise_variance)
{
    if (!a->known[modulation].aimed)
        mdpsm_forecast_aim(a->forecasts[modulation], a->h, (float)a->noise_variance);
    a->known[modulation].aimed = true;
    if (fabs(a->known[modulation].noise_variance / noise_variance - 1) > 0.03) {
        a->known[modulation].noise_variance = noise_variance;
        a->known[modulation].doubt =
            mdpsm_forecast_doubt(a->forecasts[modulation], noise_variance);
    }
    return a->known[modulation].doubt;
}

static double data_bits_per_use(const mdpsm_adaptation* a, int mcs)
{
    const code_rate* code = mdpsm_mcs(mcs)->code;
    return (double)mcs_bits_per_use(&a->info, mcs) * code->data / code->sent;
}

static bool fits(const mdpsm_adaptation* a, int mcs, size_t bytes)
{
    const mdpsm_frame_header header = { .length = (uint16_t)bytes,
                                        .kind = MDPSM_FRAME_BUNDLE,
                                        .mcs = (uint8_t)mcs };
    return mdpsm_frame_fits(&a->info, &a->sizes, &header);
}

/** What the next bundle will meet. */
typedef struct {
    size_t bytes;   /**< the least that it must hold */
    double symbols; /**< that it should have */
    double decay; /**< the error power of the mobile's G, one symbol after the training */
    double caution; /**< multiplies the noise */
} outlook;

static double symbols_for(const mdpsm_adaptation* a, int mcs, size_t bytes)
{
    return 8 * (double)bytes / data_bits_per_use(a, mcs) / a->sizes.carriers;
}

static double noise_within(const mdpsm_adaptation* a, double decay, double symbols)
{
    return TRAINING_COST * a->noise_variance + decay * symbols * symbols / 3;
}

/** A longer burst spends less on sounding and training, but the mobile's G ages. */
static double best_length(const mdpsm_adaptation* a, double decay)
{
    const mdpsm_frame_header header = { .length = 1 };
    const double fixed =
        (double)mdpsm_frame_layout(&a->info, &a->sizes, &header).samples /
        a->sizes.symbol;
    const double longest = isfinite(a->ageing) ? LONGEST : FIRST;
    double best = longest;
    double most = 0;
    for (int step = 0; step < 24; step++) {
        const double symbols = longest * pow(0.85, step);
        /* The rates here need about 6 dB more than Shannon's bound does. */
        const double snr =
            a->info.n_stations * a->power / noise_within(a, decay, symbols);
        const double worth = symbols / (symbols + fixed) * log1p(snr / 4);
        if (worth > most) {
            most = worth;
            best = symbols;
        }
    }
    return best;
}

/** The best choice so far, and the data bits that it would get through in a use. */
typedef struct {
    mdpsm_rate rate;
    double worth;
} candidate;

/** Returns whether the modulation's fastest code is within reach. */
static bool
consider(mdpsm_adaptation* a, int modulation, const outlook* next, candidate* best)
{
    bool easy = true;
    for (int mcs = 0; mcs < MDPSM_FRAME_MCS_COUNT; mcs++) {
        const code_rate* code = mdpsm_mcs(mcs)->code;
        if (mdpsm_mcs(mcs)->modulation != modulation || !fits(a, mcs, next->bytes) ||
            data_bits_per_use(a, mcs) <= best->worth)
            continue;
        const double symbols = fmax(next->symbols, symbols_for(a, mcs, next->bytes));
        const double b =
            doubt(a, modulation, next->caution * noise_within(a, next->decay, symbols));
        const double events =
            0.05 * (double)next->bytes / 500 * pow(b / code->threshold, code->slope);
        /* A loss costs a little more than its packet: it holds up the window. */
        const double worth = data_bits_per_use(a, mcs) * exp(-1.25 * events);
        if (worth > best->worth)
            *best = (candidate){ { .mcs = mcs, .loss = -expm1(-events) }, worth };
        /* If one packet outlasts the channel, a faster modulation may do better. */
        easy = b < 2.5 * code->threshold || symbols > next->symbols;
    }
    return easy;
}

/** Starts at the last modulation, and forecasts another only if that could win. */
static mdpsm_rate search(mdpsm_adaptation* a, const outlook* next, int slowest)
{
    /* For when nothing promises to work: the slowest that the channel outlasts. */
    int safest = slowest;
    while (mdpsm_mcs(safest + 1)->modulation <= 1 &&
           next->decay * pow(symbols_for(a, safest, next->bytes), 2) > 0.1 * a->power)
        safest++;
    candidate best = { { .mcs = safest, .loss = 1 },
                       0.05 * data_bits_per_use(a, slowest) };
    for (int m = a->modulation; m < MCS_MODULATIONS && consider(a, m, next, &best);)
        m++;
    for (int m = a->modulation - 1; m >= 0; m--)
        consider(a, m, next, &best);
    a->modulation = mdpsm_mcs(best.rate.mcs)->modulation;
    return best.rate;
}

mdpsm_rate mdpsm_adaptation_choose(mdpsm_adaptation* adaptation,
                                   size_t bytes,
                                   unsigned failures,
                                   int held)
{
    mdpsm_adaptation* a = adaptation;
    outlook next = {
        .bytes = BUNDLE_FIXED_BYTES + BUNDLE_BYTES_A_PACKET + bytes,
        .decay =
            isfinite(a->ageing) ? a->info.n_stations * a->power * fmax(a->ageing, 0) : 0,
        .caution = pow(10, (a->margin_db + 1.5 * fmin(fmax(failures, 1) - 1, 20)) / 10)
    };
    next.symbols = best_length(a, next.decay);
    int slowest = held < 0 ? 0 : held;
    while (slowest + 1 < MDPSM_FRAME_MCS_COUNT && !fits(a, slowest, next.bytes))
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
    /* A bundle that met another SNR says nothing of the forecast. */
    if (rate->room == 0 || isnan(rate->loss) ||
        fabs(snr_db(adaptation) - rate->snr_db) > 3)
        return;
    /* With no losses it falls slowly, so that a faster rate gets its chance. */
    const double surprise = (double)lost / (double)sent - fmax(rate->loss, 0.02);
    const double step_db = 0.25 * sqrt(fmin((double)sent, 16));
    adaptation->margin_db =
        fmax(-1, fmin(adaptation->margin_db + step_db * surprise, 20));
}

double mdpsm_adaptation_margin(const mdpsm_adaptation* adaptation)
{
    return adaptation->margin_db;
}
