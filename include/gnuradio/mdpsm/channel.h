// SPDX-License-Identifier: GPL-3.0-or-later
/** The simulated air. One seed may serve every block of a flowgraph. */
#ifndef GR_MDPSM_CHANNEL_H
#define GR_MDPSM_CHANNEL_H

#include <gnuradio/mdpsm/scheme.h>

#include <cmath>

namespace gr::mdpsm {

/** Out, per block: the true H and, optionally, the H that the station knows. */
class GR_MDPSM_API fading_source : public scheme_block
{
public:
    using sptr = std::shared_ptr<fading_source>;
    static sptr make(const scheme& link,
                     int station,
                     uint64_t seed = 1,
                     const mdpsm_fading_config& fading = {});
    virtual int station() const = 0;
    virtual void set_fading(const mdpsm_fading_config& fading) = 0;
    virtual void set_seed(uint64_t seed) = 0;
};

/** In: every transmit antenna, station by station; each station's H per block.
 *  Out: each receive antenna. */
class GR_MDPSM_API channel : public scheme_block
{
public:
    using sptr = std::shared_ptr<channel>;
    static sptr make(const scheme& link,
                     double ebn0_db = INFINITY,
                     uint64_t seed = 1,
                     double phase_error_deg = 0,
                     double clip = 0);
    virtual void set_ebn0_db(double ebn0_db) = 0;
    virtual void set_seed(uint64_t seed) = 0;
    virtual void set_phase_error_deg(double phase_error_deg) = 0;
    virtual void set_clip(double clip) = 0;
    /** A station's mean power after clipping, since the last call; 0 with no clipping
     * level. */
    virtual double take_clipped_power() = 0;
};

/** In: a station's true H, its P and the beta that it uses. Out: G, as the mobile would
 *  learn it from precoded pilots. All per block. */
class GR_MDPSM_API effective_channel : public scheme_block
{
public:
    using sptr = std::shared_ptr<effective_channel>;
    /** `error_db` is the estimation error's power over that of G, up to 60. */
    static sptr
    make(const scheme& link, int station, double error_db = -HUGE_VAL, uint64_t seed = 1);
    virtual void set_error_db(double error_db) = 0;
    virtual void set_seed(uint64_t seed) = 0;
};

} // namespace gr::mdpsm

#endif
