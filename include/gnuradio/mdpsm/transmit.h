// SPDX-License-Identifier: GPL-3.0-or-later
/** The stations' blocks. */
#ifndef GR_MDPSM_TRANSMIT_H
#define GR_MDPSM_TRANSMIT_H

#include <gnuradio/mdpsm/scheme.h>

#include <cmath>

namespace gr::mdpsm {

/** In: packed bytes. Out: for each station, the antenna (byte) and the symbol.
 *  When the input ends, or a packet with a length tag does, zeros fill the last use; the
 *  demappers drop them again. An empty `length_tag` ends no packets. */
class GR_MDPSM_API mapper : public scheme_block
{
public:
    using sptr = std::shared_ptr<mapper>;
    static sptr make(const scheme& link);
    static sptr make(const scheme& link, const std::string& length_tag);
};

/** In: H. Out: P, and the station's own beta. All per block. */
class GR_MDPSM_API weights : public scheme_block
{
public:
    using sptr = std::shared_ptr<weights>;
    /** Only the mmse precoder uses `ebn0_db`. */
    static sptr make(const scheme& link, int station, double ebn0_db = INFINITY);
    virtual void set_ebn0_db(double ebn0_db) = 0;
    /** Singular or non-finite channels so far. The station is silent in their blocks. */
    virtual uint64_t bad_channels() const = 0;
};

/** In: each station's H. Out: P and beta of the first station, then of the second. All
 * per block. For a joint scheme, in place of both `weights` and the `backhaul`. */
class GR_MDPSM_API joint_weights : public scheme_block
{
public:
    using sptr = std::shared_ptr<joint_weights>;
    /** `ebn0_db` is the noise to design for. */
    static sptr make(const scheme& link, double ebn0_db = INFINITY);
    virtual void set_ebn0_db(double ebn0_db) = 0;
    /** Zero or non-finite channels so far. Their station is silent in those blocks. */
    virtual uint64_t bad_channels() const = 0;
};

/** In: each station's own beta. Out: the shared beta, or with the normalisation own, one
 *  for each station. All per block. */
class GR_MDPSM_API backhaul : public scheme_block
{
public:
    using sptr = std::shared_ptr<backhaul>;
    static sptr make(const scheme& link);
};

/** In: antenna and symbol; P and beta per block. Out: each transmit antenna. */
class GR_MDPSM_API precoder : public scheme_block
{
public:
    using sptr = std::shared_ptr<precoder>;
    static sptr make(const scheme& link, int station);
    /** The mean of |x|^2, summed over the antennas, since the start or reset(). */
    virtual double radiated_power() const = 0;
    virtual void reset() = 0;
};

} // namespace gr::mdpsm

#endif
