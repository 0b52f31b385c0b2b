// SPDX-License-Identifier: GPL-3.0-or-later
/** Brings two stations that run on their own oscillators to one carrier and one time,
 * from the mobile's reports. docs/free-running.md gives the method.
 *
 *  Times are seconds on the first station's clock, and CFOs are cycles a sample. */
#ifndef MDPSM_CORE_LINK_ALIGNMENT_H
#define MDPSM_CORE_LINK_ALIGNMENT_H

#include "link/report.h"

/** What the stations do to one burst so that it arrives aligned. */
typedef struct {
    mdpsm_steering steering;
    double time;
    double shift; /**< the second station sends at `time` plus this, on its own clock */
} mdpsm_correction;

typedef struct {
    bool locked;
    unsigned acquisitions;
    /** Without a lock: the station, from 1, that was heard last, and lately. Otherwise 0.
     */
    int heard_alone;
    bool other_is_lost; /**< The other one has sent alone several times, to no avail. */
    /** Of each station's oscillator against the mobile's, before any correction. */
    double offset[MDPSM_MAX_STATIONS], clock_error[MDPSM_MAX_STATIONS];
    double shift;        /**< as in the latest plan */
    double misalignment; /**< seconds by which the second station last came late */
} mdpsm_alignment_state;

typedef struct mdpsm_alignment mdpsm_alignment;

/** Both are in Hz. A device's carrier and its sample clock must come from one oscillator.
 */
MDPSM_API mdpsm_alignment*
mdpsm_alignment_create(double sample_rate, double frequency, mdpsm_error* error);
MDPSM_API void mdpsm_alignment_destroy(mdpsm_alignment* alignment);

/** Takes a rough reading of the second station's clock minus the first's. Loses the lock
 * if that, or a long silence up to `time`, shows it to be wrong. It then returns false,
 * unless one station is still heard. */
MDPSM_API bool mdpsm_alignment_check(mdpsm_alignment* alignment,
                                     double time,
                                     double rough_shift,
                                     double margin);

/** Who sends a frame while there is no lock. */
typedef enum {
    SENT_IN_TURN,        /**< Such a frame may only sound. */
    SENT_BY_THE_HEARD,   /**< This and the next need a station that is heard alone. */
    SENT_BY_THE_UNHEARD, /**< It may only sound, too. */
} lone_sender;

MDPSM_API mdpsm_correction mdpsm_alignment_plan(mdpsm_alignment* alignment,
                                                uint16_t frame,
                                                double time,
                                                lone_sender sender);

/** `report` must have arrivals, and answer the latest planned frame of its number. */
MDPSM_API void mdpsm_alignment_take(mdpsm_alignment* alignment,
                                    const mdpsm_report* report);

MDPSM_API const mdpsm_alignment_state*
mdpsm_alignment_describe(const mdpsm_alignment* alignment);

#endif
