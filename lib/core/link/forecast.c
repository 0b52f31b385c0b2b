// SPDX-License-Identifier: GPL-3.0-or-later
/** Each report has its own phase and timing for each station, which the oscillators set.
 * So the remembered channels are first turned to fit the latest. A Wiener filter then
 *  continues every entry. */
#include "link/forecast.h"
#include "ofdm/layout.h"
#include "ofdm/wiener.h"
#include "support.h"
#include <mdpsm/channel.h>

#include <math.h>
#include <string.h>

struct channel_forecast {
    mdpsm_scheme_info info;
    int carriers, total; /**< `total` counts both stations' antennas */
    int frequencies[MAX_CARRIERS];
    size_t entries;
    double doppler;
    path_samples past; /**< The latest is the last. */
    mdpsm_complex* channels[REMEMBERED_CHANNELS];
    double power[MDPSM_MAX_STATIONS][MDPSM_FRAME_MAX_ANTENNAS]; /**< on each antenna */
    mdpsm_complex *expected, *likely, *random;
    mdpsm_complex storage[];
};

channel_forecast* mdpsm_forecast_create(const mdpsm_scheme_info* info,
                                        const mdpsm_numerology* numerology,
                                        mdpsm_error* error)
{
    frame_sizes sizes;
    if (!mdpsm_size_frame(info, numerology, &sizes, error))
        return NULL;
    const int total = info->n_tx[0] + info->n_tx[1];
    const size_t entries = (size_t)(sizes.carriers * info->n_rx * total);
    channel_forecast* f = mdpsm_allocate(
        sizeof *f + (REMEMBERED_CHANNELS + 3) * entries * sizeof *f->storage, error);
    if (!f)
        return NULL;
    f->info = *info;
    f->carriers = sizes.carriers;
    f->total = total;
    f->entries = entries;
    mdpsm_data_carriers(sizes.fft, f->frequencies);
    for (size_t i = 0; i < REMEMBERED_CHANNELS; i++)
        f->channels[i] = f->storage + i * entries;
    f->expected = f->storage + REMEMBERED_CHANNELS * entries;
    f->likely = f->expected + entries;
    f->random = f->likely + entries;
    if (mdpsm_gaussian(2, 0, entries, f->random, error))
        return f;
    mdpsm_release(f);
    return NULL;
}

void mdpsm_forecast_destroy(channel_forecast* forecast) { mdpsm_release(forecast); }

/** Of a station's first antenna, for a carrier and a receive antenna. */
static int row_of(const channel_forecast* f, int station, int k, int rx)
{
    return (k * f->info.n_rx + rx) * f->total + station * f->info.n_tx[0];
}

/** By how much a station's `overlaps` turn from one carrier to the next. */
static double slope_of(const channel_forecast* f, const double complex* overlaps)
{
    double slope = 0;
    /* Six data carriers span seven frequencies, so the larger lags are whole too. */
    for (int lag = 1; lag <= f->carriers / 4; lag *= lag == 1 ? 6 : 2) {
        const int span = lag + lag / 6;
        double complex sum = 0;
        for (int k = lag; k < f->carriers; k++)
            if (f->frequencies[k] - f->frequencies[k - lag] == span)
                sum += overlaps[k] * conj(overlaps[k - lag]);
        slope += carg(sum * cexp(-I * slope * span)) / span;
    }
    return slope;
}

/** Turns one station's remembered channels to fit `h`. Returns the energy by which the
 * latest of them still differs from it. */
static double align(channel_forecast* f, int station, const mdpsm_complex* h)
{
    const mdpsm_complex* latest = f->channels[f->past.n - 1];
    const int n_tx = f->info.n_tx[station];
    double complex overlaps[MAX_CARRIERS] = { 0 };
    double energy = 0;
    for (int k = 0; k < f->carriers; k++)
        for (int rx = 0; rx < f->info.n_rx; rx++)
            for (int e = row_of(f, station, k, rx), end = e + n_tx; e < end; e++) {
                overlaps[k] += widen(h[e]) * conj(widen(latest[e]));
                energy += squared(widen(h[e])) + squared(widen(latest[e]));
            }
    const double slope = slope_of(f, overlaps);
    double complex turns[MAX_CARRIERS];
    double complex common = 0;
    for (int k = 0; k < f->carriers; k++) {
        turns[k] = cexp(I * slope * f->frequencies[k]);
        common += overlaps[k] * conj(turns[k]);
    }
    const double complex phase = cexp(I * carg(common));
    for (int i = 0; i < f->past.n; i++)
        for (int k = 0; k < f->carriers; k++)
            for (int rx = 0; rx < f->info.n_rx; rx++)
                for (int e = row_of(f, station, k, rx), end = e + n_tx; e < end; e++)
                    f->channels[i][e] =
                        product(f->channels[i][e], narrow(turns[k] * phase));
    return energy - 2 * cabs(common);
}

/** Averages a station's power on each antenna, in which `h` has this share. A jump, as
 * when the station is blocked, begins the average anew. Returns the energy of its part of
 * `h`. */
static double
watch_power(channel_forecast* f, int station, const mdpsm_complex* h, double share)
{
    const int n_tx = f->info.n_tx[station];
    double powers[MDPSM_FRAME_MAX_ANTENNAS] = { 0 };
    double now = 1e-30;
    double before = 0;
    for (int rx = 0; rx < f->info.n_rx; rx++) {
        for (int k = 0; k < f->carriers; k++)
            for (int tx = 0; tx < n_tx; tx++)
                powers[rx] += squared(widen(h[row_of(f, station, k, rx) + tx]));
        powers[rx] /= f->carriers * n_tx;
        now += powers[rx];
        before += f->power[station][rx];
    }
    share = now > 4 * before || before > 4 * now ? 1 : share;
    for (int rx = 0; rx < f->info.n_rx; rx++)
        f->power[station][rx] += (powers[rx] - f->power[station][rx]) * share;
    return now * f->carriers * n_tx;
}

static void forget(channel_forecast* f, int i)
{
    mdpsm_complex* spare = f->channels[i];
    for (f->past.n--; i < f->past.n; i++) {
        f->channels[i] = f->channels[i + 1];
        f->past.times[i] = f->past.times[i + 1];
        f->past.noise[i] = f->past.noise[i + 1];
    }
    f->channels[i] = spare;
}

void mdpsm_forecast_observe(channel_forecast* forecast,
                            const mdpsm_complex* h,
                            double noise_variance,
                            double doppler,
                            double time)
{
    channel_forecast* f = forecast;
    path_samples* past = &f->past;
    const double radians =
        past->n ? 2 * MDPSM_PI * doppler * (time - past->times[past->n - 1]) : 0;
    f->doppler = doppler;
    double energy = 0;
    for (int s = 0; s < f->info.n_stations; s++)
        energy += watch_power(f, s, h, radians > 0.5 ? 0.2 : 1);
    /* Turning the channels to fit leaves an error too. */
    const double noise = noise_variance * (double)f->entries / energy + 2e-3;
    bool follows_on = radians > 0 && radians < 2.5;
    double change = 0;
    for (int s = 0; follows_on && s < f->info.n_stations; s++)
        change += align(f, s, h) / energy;
    /* A change that the Doppler does not explain would be continued as a trend. */
    follows_on = follows_on && change < 3 * (radians * radians / 2 + 2 * noise);
    if (!follows_on)
        past->n = 0;
    /* Channels that lie close in time tell no more than one of them does. */
    if (past->n >= 2 && 2 * MDPSM_PI * doppler * (time - past->times[past->n - 2]) < 0.25)
        forget(f, past->n - 1);
    else if (past->n == REMEMBERED_CHANNELS)
        forget(f, 0);
    memcpy(f->channels[past->n], h, f->entries * sizeof *h);
    past->times[past->n] = time;
    past->noise[past->n++] = noise;
}

channel_outlook mdpsm_forecast(channel_forecast* forecast, double time)
{
    channel_forecast* f = forecast;
    const int latest = f->past.n ? f->past.n - 1 : 0;
    channel_outlook outlook = { f->channels[latest], f->channels[latest], 0, { 0 } };
    for (int s = 0; s < f->info.n_stations; s++)
        for (int rx = 0; rx < f->info.n_rx; rx++)
            outlook.power[s] += f->power[s][rx] / f->info.n_rx;
    if (f->past.n == 0 ||
        2 * MDPSM_PI * f->doppler * (time - f->past.times[latest]) < 0.05)
        return outlook;

    float taps[WIENER_TAPS];
    outlook.error = mdpsm_wiener_taps(&f->past, f->doppler, time, taps);
    for (int s = 0; s < f->info.n_stations; s++)
        for (int k = 0; k < f->carriers; k++)
            for (int rx = 0; rx < f->info.n_rx; rx++) {
                const double deviation = sqrt(outlook.error * f->power[s][rx]);
                for (int e = row_of(f, s, k, rx), end = e + f->info.n_tx[s]; e < end;
                     e++) {
                    double complex sum = 0;
                    for (int i = 0; i < f->past.n; i++)
                        sum += taps[i] * widen(f->channels[i][e]);
                    f->expected[e] = narrow(sum);
                    f->likely[e] = narrow(sum + deviation * widen(f->random[e]));
                }
            }
    outlook.expected = f->expected;
    outlook.likely = f->likely;
    return outlook;
}
