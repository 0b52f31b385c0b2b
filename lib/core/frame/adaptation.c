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
    SHORTEST = 24,
    AGEINGS = 5,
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

    unsigned observed;
    double time, noise_variance, power;
    /** Of the latest reports: the channel's error power after one symbol, over its own.
     * It grows with the square of the time. */
    double ageing[AGEINGS];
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
        sizeof *a + entries_of(&scheme->info, &sizes) * sizeof(mdpsm_complex), error);
    if (!a)
        return NULL;
    a->info = scheme->info;
    a->sizes = sizes;
    a->noise_variance = 1;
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

/** The mean power, in an entry, of what `h` has and the last channel lacks. Each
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
                    common += widen(h[e]) * conj(widen(a->h[e]));
                    before += squared(widen(a->h[e]));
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
    const double symbols = (time - a->time) / a->sizes.symbol;
    if (a->observed && symbols >= 1) {
        /* Each estimate may hold all its noise. */
        const double change =
            novelty(a, h) / power - noise_variance / power - a->noise_variance / a->power;
        a->ageing[a->observed % AGEINGS] = fmax(change, 0) / (symbols * symbols);
    }
    a->observed++;
    a->time = time;
    a->power = power;
    a->noise_variance = fmax(noise_variance, 1e-7 * power);
    memcpy(a->h, h, entries * sizeof *h);
    memset(a->known, 0, sizeof a->known);
}

/** The median, which one sudden change does not move. */
static double ageing(const mdpsm_adaptation* a)
{
    for (int i = 0; i < AGEINGS; i++) {
        int below = 0;
        int above = 0;
        for (int j = 0; j < AGEINGS; j++) {
            below += a->ageing[j] < a->ageing[i];
            above += a->ageing[j] > a->ageing[i];
        }
        if (below <= AGEINGS / 2 && above <= AGEINGS / 2)
            return a->ageing[i];
    }
    return 0;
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

/** The best choice so far, and the data bits that it would get through in a use. */
typedef struct {
    mdpsm_rate rate;
    double worth;
} candidate;

/** Returns whether the modulation's fastest code would work. */
static bool consider(mdpsm_adaptation* a,
                     int modulation,
                     double noise_variance,
                     size_t bytes,
                     candidate* best)
{
    bool easy = true;
    for (int mcs = 0; mcs < MDPSM_FRAME_MCS_COUNT; mcs++) {
        const code_rate* code = mdpsm_mcs(mcs)->code;
        if (mdpsm_mcs(mcs)->modulation != modulation || !fits(a, mcs, bytes) ||
            data_bits_per_use(a, mcs) <= best->worth)
            continue;
        const double b = doubt(a, modulation, noise_variance);
        const double events =
            0.05 * (double)bytes / 500 * pow(b / code->threshold, code->slope);
        /* A loss costs a little more than its packet: it holds up the window. */
        const double worth = data_bits_per_use(a, mcs) * exp(-1.25 * events);
        if (worth > best->worth)
            *best = (candidate){ { .mcs = mcs, .loss = -expm1(-events) }, worth };
        easy = b < 2.5 * code->threshold;
    }
    return easy;
}

/** Starts at the last modulation, and forecasts another only if that could win. */
static mdpsm_rate
search(mdpsm_adaptation* a, double noise_variance, size_t bytes, int slowest)
{
    candidate best = { { .mcs = slowest, .loss = 1 },
                       0.05 * data_bits_per_use(a, slowest) };
    for (int m = a->modulation;
         m < MCS_MODULATIONS && consider(a, m, noise_variance, bytes, &best);)
        m++;
    for (int m = a->modulation - 1; m >= 0; m--)
        consider(a, m, noise_variance, bytes, &best);
    a->modulation = mdpsm_mcs(best.rate.mcs)->modulation;
    return best.rate;
}

mdpsm_rate mdpsm_adaptation_choose(mdpsm_adaptation* adaptation,
                                   size_t bytes,
                                   unsigned failures,
                                   int held)
{
    mdpsm_adaptation* a = adaptation;
    /* A burst ends when the mobile's G has aged by as much as there is noise. */
    const double decay = a->info.n_stations * a->power * ageing(a) + 1e-300;
    const double symbols = fmax(SHORTEST, fmin(sqrt(a->noise_variance / decay), LONGEST));
    const double caution_db = a->margin_db + 1.5 * fmin(fmax(failures, 1) - 1, 20);
    const double noise_variance =
        (TRAINING_COST * a->noise_variance + decay * symbols * symbols / 3) *
        pow(10, caution_db / 10);

    const size_t least = BUNDLE_FIXED_BYTES + BUNDLE_BYTES_A_PACKET + bytes;
    int slowest = held < 0 ? 0 : held;
    while (slowest + 1 < MDPSM_FRAME_MCS_COUNT && !fits(a, slowest, least))
        slowest++;
    mdpsm_rate rate = held < 0 ? search(a, noise_variance, least, slowest)
                               : (mdpsm_rate){ .mcs = slowest, .loss = NAN };
    rate.snr_db = snr_db(a);
    const double bits = symbols * a->sizes.carriers * data_bits_per_use(a, rate.mcs);
    rate.room = (size_t)fmin(bits / 8, MDPSM_FRAME_MAX_BUNDLE);
    while (!fits(a, rate.mcs, rate.room))
        rate.room -= rate.room / 16 + 1;
    rate.room = rate.room > least ? rate.room : least;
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
