// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/alignment.h"
#include "support.h"

#include <math.h>
#include <stdlib.h>

enum {
    /** The lock ends when this many frames have had no useful report, for at least
     *  LONGEST_SILENCE seconds. */
    MOST_UNANSWERED = 3,
};
#define LONGEST_SILENCE 0.3
/** Two frames sent in turn count as a pair up to this many seconds apart. */
#define LONGEST_PAIR 0.25
/** Below this, what the mobile took for a station's channel is mostly noise. */
#define LEAST_QUALITY 0.3F
/** Seconds over which measurements are averaged while frames follow each other. */
#define AVERAGING 0.03

/** A frame that one station sent alone, and how it arrived. */
typedef struct {
    bool heard;
    mdpsm_correction plan;
    mdpsm_report report;
} solo;

struct mdpsm_alignment {
    mdpsm_alignment_state state;
    double sample_rate, frequency;
    double shift, shift_time; /**< the shift that was right at that time */
    bool has_shift;
    int next_solo, unanswered;
    double silent_since;
    /** When a frame was sent in which each station was last heard, and how many it has
     * sent alone since. */
    double heard_at[MDPSM_MAX_STATIONS];
    int unheard[MDPSM_MAX_STATIONS];
    solo solos[MDPSM_MAX_STATIONS];
    mdpsm_correction plans[FRAME_NUMBERS];
};

mdpsm_alignment*
mdpsm_alignment_create(double sample_rate, double frequency, mdpsm_error* error)
{
    if (!(frequency >= sample_rate && frequency < INFINITY)) {
        mdpsm_set_error(
            error,
            "the carrier frequency is %g Hz; free-running stations learn their clock "
            "rates from it, so tune above the sample rate",
            frequency);
        return NULL;
    }
    mdpsm_alignment* a = mdpsm_allocate(sizeof *a, error);
    if (a) {
        a->sample_rate = sample_rate;
        a->frequency = frequency;
        a->heard_at[0] = a->heard_at[1] = -INFINITY;
    }
    return a;
}

void mdpsm_alignment_destroy(mdpsm_alignment* alignment) { mdpsm_release(alignment); }

const mdpsm_alignment_state* mdpsm_alignment_describe(const mdpsm_alignment* alignment)
{
    return &alignment->state;
}

/** By what share the second station's clock is faster than the first's. */
static double drift(const mdpsm_alignment* a)
{
    return a->state.clock_error[1] - a->state.clock_error[0];
}

static double shift_at(const mdpsm_alignment* a, double time)
{
    return a->shift + drift(a) * (time - a->shift_time);
}

static void set_offset(mdpsm_alignment* a, int station, double offset)
{
    a->state.offset[station] = offset;
    a->state.clock_error[station] = offset * a->sample_rate / a->frequency;
}

bool mdpsm_alignment_check(mdpsm_alignment* alignment,
                           double time,
                           double rough_shift,
                           double margin)
{
    mdpsm_alignment* a = alignment;
    const bool jumped = !a->has_shift || fabs(rough_shift - shift_at(a, time)) > margin;
    if (jumped) {
        a->shift = rough_shift;
        a->shift_time = time;
        a->has_shift = true;
        a->solos[0].heard = a->solos[1].heard = false;
        a->heard_at[0] = a->heard_at[1] = -INFINITY;
    }
    const bool silent =
        a->unanswered >= MOST_UNANSWERED && time - a->silent_since > LONGEST_SILENCE;
    const bool lost = a->state.locked && (jumped || silent);
    a->state.locked &= !lost;
    const int later = a->heard_at[1] > a->heard_at[0];
    const bool is_heard = fabs(time - a->heard_at[later]) < LONGEST_SILENCE;
    if (lost && is_heard)
        a->unheard[1 - later] = MOST_UNANSWERED;
    const bool was_alone = a->state.heard_alone;
    const bool is_alone =
        !a->state.locked && !jumped &&
        (is_heard || (was_alone && a->unheard[later] < MOST_UNANSWERED));
    a->state.heard_alone = is_alone ? 1 + later : 0;
    a->state.other_is_lost = is_alone && a->unheard[1 - later] >= MOST_UNANSWERED;
    return is_alone || (!lost && (!was_alone || a->state.locked));
}

mdpsm_correction mdpsm_alignment_plan(mdpsm_alignment* alignment,
                                      uint16_t frame,
                                      double time,
                                      lone_sender sender)
{
    mdpsm_alignment* a = alignment;
    /* A device starts a burst at a whole sample, and the correction must say so too. */
    a->state.shift = round(shift_at(a, time) * a->sample_rate) / a->sample_rate;
    mdpsm_correction plan = { .time = time, .shift = a->state.shift };
    if (a->state.locked) {
        plan.steering.spread = a->state.offset[1] - a->state.offset[0];
        plan.steering.drift = drift(a);
        a->silent_since = a->unanswered++ ? a->silent_since : time;
    } else {
        const int heard = a->state.heard_alone - 1;
        const int station = sender == SENT_IN_TURN || heard < 0 ? a->next_solo
                            : sender == SENT_BY_THE_HEARD       ? heard
                                                                : 1 - heard;
        plan.steering.solo = sender == SENT_BY_THE_HEARD ? -1 - station : 1 + station;
        a->next_solo = 1 - station;
        a->unheard[station] += a->unheard[station] < MOST_UNANSWERED;
    }
    return a->plans[frame % FRAME_NUMBERS] = plan;
}

static double mean_delay(const mdpsm_report* report)
{
    return (report->arrivals[0].delay + report->arrivals[1].delay) / 2;
}

static void acquire(mdpsm_alignment* a)
{
    const solo* first = &a->solos[0];
    const solo* second = &a->solos[1];
    const double apart = second->plan.time - first->plan.time;
    if (!first->heard || !second->heard || fabs(apart) > LONGEST_PAIR ||
        first->report.mobile != second->report.mobile ||
        first->report.breaks != second->report.breaks)
        return;
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++) {
        const mdpsm_arrival* both = a->solos[s].report.arrivals;
        set_offset(a, s, (both[0].offset + both[1].offset) / 2);
    }
    const double samples = (int32_t)(second->report.position - first->report.position) +
                           mean_delay(&second->report) - mean_delay(&first->report);
    const double late = samples / a->sample_rate * (1 + a->state.clock_error[0]) - apart;
    a->shift = second->plan.shift - late;
    a->shift_time = second->plan.time;
    a->state.locked = true;
    a->state.acquisitions++;
    a->state.heard_alone = 0;
    a->state.other_is_lost = false;
    a->unanswered = 0;
    a->solos[0].heard = a->solos[1].heard = false;
}

/** A measurement plus the correction that its frame had is the uncorrected value. So
 * reports may come late without upsetting the loop. */
static void
track(mdpsm_alignment* a, const mdpsm_correction* plan, const mdpsm_arrival* arrivals)
{
    const double weight = 1 - exp(-fabs(plan->time - a->shift_time) / AVERAGING);
    const double expected = shift_at(a, plan->time);
    a->state.misalignment = (arrivals[1].delay - arrivals[0].delay) / a->sample_rate;
    a->shift = expected + weight * (plan->shift - a->state.misalignment - expected);
    a->shift_time = plan->time;
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++) {
        const double own = arrivals[s].offset + (s - 0.5) * plan->steering.spread;
        set_offset(a, s, a->state.offset[s] + weight * (own - a->state.offset[s]));
    }
    a->unanswered = 0;
}

void mdpsm_alignment_take(mdpsm_alignment* alignment, const mdpsm_report* report)
{
    const mdpsm_correction* plan = &alignment->plans[report->frame % FRAME_NUMBERS];
    const int sender = abs(plan->steering.solo) - 1;
    solo heard = { true, *plan, *report };
    mdpsm_arrival* arrivals = heard.report.arrivals;
    if (plan->steering.solo < 0)
        arrivals[1 - sender] = arrivals[sender];
    const bool is_good[] = { arrivals[0].quality >= LEAST_QUALITY,
                             arrivals[1].quality >= LEAST_QUALITY };
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++)
        if (sender < 0 ? is_good[s]
                       : s == sender && (is_good[s] || plan->steering.solo < 0)) {
            alignment->heard_at[s] = plan->time;
            alignment->unheard[s] = 0;
        }
    if (!is_good[0] || !is_good[1])
        return;
    if (alignment->state.locked && sender < 0) {
        track(alignment, plan, arrivals);
    } else if (!alignment->state.locked && sender >= 0) {
        alignment->solos[sender] = heard;
        acquire(alignment);
    }
}
