// SPDX-License-Identifier: GPL-3.0-or-later
/** The bit interleaver: sent bit i goes to place i * stride, modulo the capacity. */
#ifndef MDPSM_CORE_FEC_INTERLEAVER_H
#define MDPSM_CORE_FEC_INTERLEAVER_H

#include <mdpsm/types.h>

/** A walk through the places, which stands at the next one. */
typedef struct {
    size_t place, stride, capacity;
} interleaver;

static inline size_t common_divisor(size_t a, size_t b)
{
    while (b) {
        const size_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

/** Steps of the golden ratio, in time and across the band, keep neighbouring bits far
 *  apart in both. */
static inline interleaver interleaver_for(size_t capacity, size_t bits_per_symbol)
{
    interleaver walk = { 0, 0, capacity };
    walk.stride = capacity / bits_per_symbol * 382 / 1000 * bits_per_symbol +
                  bits_per_symbol * 382 / 1000;
    while (common_divisor(walk.stride, capacity) != 1)
        walk.stride++;
    return walk;
}

static inline size_t next_place(interleaver* walk)
{
    const size_t place = walk->place;
    walk->place += place + walk->stride < walk->capacity ? walk->stride
                                                         : walk->stride - walk->capacity;
    return place;
}

/** One walk's steps have to wait for each other, so these many take turns. */
enum { WALKS = 4 };

static inline void split_walk(interleaver walk, interleaver walks[WALKS])
{
    for (int w = 0; w < WALKS; w++)
        walks[w] = (interleaver){ next_place(&walk), 0, walk.capacity };
    for (int w = 0; w < WALKS; w++)
        walks[w].stride = walk.place;
}

/** Takes `n` values to their places. The walk must be at its start, and `n` a multiple of
 *  WALKS. */
static inline void interleave(interleaver walk,
                              const uint8_t* __restrict from,
                              size_t n,
                              uint8_t* __restrict to)
{
    interleaver walks[WALKS];
    split_walk(walk, walks);
    for (size_t i = 0; i < n; i += WALKS)
        for (size_t w = 0; w < WALKS; w++)
            to[next_place(&walks[w])] = from[i + w];
}

/** Fetches them from there. It rounds `n` up to such a multiple. */
static inline void deinterleave(interleaver walk,
                                const uint8_t* __restrict from,
                                size_t n,
                                uint8_t* __restrict to)
{
    interleaver walks[WALKS];
    split_walk(walk, walks);
    for (size_t i = 0; i < n; i += WALKS)
        for (size_t w = 0; w < WALKS; w++)
            to[i + w] = from[next_place(&walks[w])];
}

#endif
