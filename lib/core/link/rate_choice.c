// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/rate_choice.h"
#include "link/bundle.h"
#include "link/burst_shape.h"
#include "link/channel_watch.h"
#include "link/header.h"
#include "link/mode_search.h"
#include "ofdm/alphabets.h"
#include "support.h"

#include <math.h>

/* These count a burst's payload symbols. */
enum {
    /** The rest of the burst then takes a tenth of it, and a longer one would slow the
     *  answer to a fade. It is twice this with the long head. */
    LONGEST = 320,
    FIRST = 64, /**< holds until it is known how fast the channel moves */
};

struct mdpsm_adaptation {
    channel_watch* channel;
    channel_forecast* forecast;
    mode_search* search;
    room_watch room; /**< stays all zeros with a mobile that does not report it */
    channel_outlook outlook;
    double outlook_time;
    bool needs_long_head;
    mdpsm_rate last;
    /** An epoch ends when a station's SNR has left the one at its start, in dB. */
    unsigned epoch;
    double epoch_snr_db[MDPSM_MAX_STATIONS];
    double margin_db, earlier_margin_db;
    unsigned reports_since_rise; /**< of the margin */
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
    a->forecast = mdpsm_forecast_create(&scheme->info, numerology, error);
    a->search = mdpsm_mode_search_create(scheme, numerology, error);
    a->last.pair = mdpsm_mcs_pair(0);
    a->outlook_time = NAN;
    if (a->channel && a->forecast && a->search)
        return a;
    mdpsm_adaptation_destroy(a);
    return NULL;
}

void mdpsm_adaptation_destroy(mdpsm_adaptation* adaptation)
{
    if (!adaptation)
        return;
    mdpsm_mode_search_destroy(adaptation->search);
    mdpsm_forecast_destroy(adaptation->forecast);
    mdpsm_release(adaptation->channel);
    mdpsm_release(adaptation);
}

/** A station that is lost, or far weaker than the other, counts as at one low level. */
static void watch_epoch(mdpsm_adaptation* a, double time)
{
    const channel_outlook now = mdpsm_forecast(a->forecast, time);
    const double floor = fmax(now.power[0], now.power[1]) / 1000 + 1e-30;
    double snr_db[MDPSM_MAX_STATIONS];
    bool has_ended = false;
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++) {
        const double power =
            station_is_lost(&a->room, s) ? floor : fmax(now.power[s], floor);
        snr_db[s] = 10 * log10(power / a->channel->noise_variance);
        has_ended = has_ended || fabs(snr_db[s] - a->epoch_snr_db[s]) > 3;
    }
    a->reports_since_rise++;
    if (!has_ended)
        return;
    a->epoch++;
    a->epoch_snr_db[0] = snr_db[0];
    a->epoch_snr_db[1] = snr_db[1];
    /* The change has cost the last frame, whose sounding came before it. */
    if (a->reports_since_rise <= 2)
        a->margin_db = fmin(a->margin_db, a->earlier_margin_db);
    mdpsm_search_afresh(a->search);
}

void mdpsm_adaptation_observe(mdpsm_adaptation* adaptation,
                              const mdpsm_complex* h,
                              float noise_variance,
                              double time)
{
    mdpsm_adaptation* a = adaptation;
    const channel_watch* channel = a->channel;
    mdpsm_watch_channel(a->channel, h, noise_variance, time);
    a->needs_long_head =
        mdpsm_needs_long_head(&channel->info, h, channel->entries, noise_variance);
    /* The mobile's smoothing takes off about half of the sounding's noise. */
    mdpsm_forecast_observe(
        a->forecast, h, channel->noise_variance / 2, a->room.mean.doppler, time);
    watch_epoch(a, time);
    a->outlook_time = NAN;
}

void mdpsm_adaptation_watch(mdpsm_adaptation* adaptation, const room_watch* room)
{
    adaptation->room = *room;
}

static burst_shape shape_for(const mdpsm_adaptation* a, bool is_convolutional)
{
    const channel_watch* channel = a->channel;
    const double rate = 2 * MDPSM_PI * a->room.mean.doppler * channel->sizes.symbol;
    const bool knows_ageing = isfinite(channel->ageing);
    burst_shape shape = { .info = &channel->info,
                          .sizes = &channel->sizes,
                          .power = channel->info.n_stations * channel->power,
                          .noise_variance = channel->noise_variance,
                          .ageing = knows_ageing ? fmax(channel->ageing, 0) : 0,
                          .pilots = PILOTS_BY_LENGTH };
    /* Bursts with the convolutional code keep the shape that every release reads. */
    if (!is_convolutional) {
        shape.power = a->outlook.power[0] + a->outlook.power[1];
        shape.ageing = rate * rate / 2;
        shape.long_head = a->needs_long_head;
        shape.has_bursts = has_bursts(&a->room);
    }
    mdpsm_choose_length(
        &shape, knows_ageing ? LONGEST << shape.long_head : FIRST, !is_convolutional);
    return shape;
}

static bundle_conditions
conditions_for(const mdpsm_adaptation* a, const bundle_request* request, int held)
{
    const room_watch* room = &a->room;
    /* The first report comes from a sounding, whose few symbols tell the noise roughly.
     */
    const double caution_db = 1.5 * fmin(fmax(request->failures, 1) - 1, 20) +
                              (isfinite(a->channel->ageing) ? 0 : 1);
    const int family = mdpsm_mcs_family(held >= 0             ? held
                                        : request->takes_ldpc ? mdpsm_mcs_count() - 1
                                                              : 0);
    const double spread = room->erased_square - room->mean.erased * room->mean.erased;
    bundle_conditions next = {
        .family = family,
        .least = BUNDLE_FIXED_BYTES + BUNDLE_BYTES_A_PACKET + request->longest,
        .most = min_size(request->waiting, MDPSM_FRAME_MAX_BUNDLE),
        .shape = shape_for(a, family == CODE_CONVOLUTIONAL),
        .margin = pow(10, (a->margin_db + caution_db) / 10),
        .erased = fmin(room->mean.erased + 0.7 * sqrt(fmax(spread, 0)), 0.9),
        .outlook = a->outlook,
        .may_differ = family != CODE_CONVOLUTIONAL && a->channel->info.n_stations == 2,
        .is_lost = { station_is_lost(room, 0), station_is_lost(room, 1) },
        .lacks_an_antenna = room->mean.deaf_antenna > 0 || room->mean.steady_level > 10,
    };
    if (family != CODE_CONVOLUTIONAL) {
        /* The precoders suit the reported channel, which has noise that the true one
         * lacks. */
        const int rounds = next.shape.long_head ? LONG_HEAD_ROUNDS : 1;
        next.margin *= 1 + 1 / (rounds * snr_of(a->channel) + 1e-30);
        const mdpsm_rate like = { .mcs = held,
                                  .pair = mdpsm_mcs_pair(held >= 0 ? held : 0) };
        mdpsm_choose_pilots(&next.shape,
                            mdpsm_expected_symbols(&next, held >= 0 ? &like : &a->last));
    }
    return next;
}

/** While the channel moves, each burst has a forecast of its own, for its middle. */
static void look_ahead(mdpsm_adaptation* a, double start)
{
    const double time = start + LONGEST * 80 / 2.0;
    if (time == a->outlook_time || (!isnan(a->outlook_time) && a->room.mean.doppler == 0))
        return;
    a->outlook_time = time;
    a->outlook = mdpsm_forecast(a->forecast, time);
    mdpsm_forget_predictions(a->search);
}

mdpsm_rate mdpsm_adaptation_choose(mdpsm_adaptation* adaptation,
                                   const bundle_request* request)
{
    mdpsm_adaptation* a = adaptation;
    const bool holds =
        request->held >= 0 &&
        (request->takes_ldpc || mdpsm_mcs_family(request->held) == CODE_CONVOLUTIONAL);
    look_ahead(a, request->start);
    const bundle_conditions next = conditions_for(a, request, holds ? request->held : -1);
    mdpsm_rate rate = holds ? mdpsm_hold_mcs(&next, request->held)
                            : mdpsm_search_modes(a->search, &next, &a->last);
    rate.pilots = (uint8_t)next.shape.pilots;
    rate.epoch = a->epoch;
    rate.margin_db = a->margin_db;
    rate.erased = next.erased;
    rate.room = mdpsm_room_in_bundle(&next, &rate);
    return a->last = rate;
}

const mdpsm_complex* mdpsm_adaptation_channel(const mdpsm_adaptation* adaptation)
{
    return adaptation->outlook.expected;
}

void mdpsm_adaptation_learn(mdpsm_adaptation* adaptation,
                            const mdpsm_rate* rate,
                            bundle_outcome outcome)
{
    mdpsm_adaptation* a = adaptation;
    /* A bundle that met another SNR, or more interference than it was picked for, says
     * nothing of the prediction. */
    if (rate->room == 0 || isnan(rate->loss) || rate->epoch != a->epoch ||
        a->room.latest_erased > rate->erased + 0.02)
        return;
    /* A burst that hits a frame's head loses it at any rate. */
    const double missed = has_bursts(&a->room) ? 0 : (double)outcome.missed;
    const double sent = (double)outcome.sent + missed;
    const double lost =
        fmin(fmax((double)outcome.lost - (double)outcome.missed, 0) + missed, sent);
    /* With no losses the margin falls slowly, so that a faster rate gets its chance. */
    const double step_db =
        0.25 * sqrt(fmin(sent, 16)) * (lost / sent - fmax(rate->loss, 0.02));
    /* Bundles that were under way together fail for one reason, which counts once. */
    const double margin_db = step_db > 0 ? fmax(a->margin_db, rate->margin_db + step_db)
                                         : a->margin_db + step_db;
    if (margin_db > a->margin_db) {
        a->earlier_margin_db = a->margin_db;
        a->reports_since_rise = 0;
    }
    a->margin_db = fmax(-1, fmin(margin_db, 20));
}

double mdpsm_adaptation_margin(const mdpsm_adaptation* adaptation)
{
    return adaptation->margin_db;
}
