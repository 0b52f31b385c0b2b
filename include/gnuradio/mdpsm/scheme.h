// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_SCHEME_H
#define GR_MDPSM_SCHEME_H

#include <gnuradio/block.h>
#include <mdpsm/mdpsm.h>

#include <memory>

#define GR_MDPSM_API __attribute__((visibility("default")))

namespace gr::mdpsm {

inline constexpr const char* default_length_tag = "packet_len";

/** An immutable mdpsm_scheme that is cheap to copy. Like every constructor and setter in
 *  this module, it throws std::invalid_argument for a wrong value. */
class GR_MDPSM_API scheme
{
public:
    explicit scheme(const mdpsm_scheme_config& config);

    scheme rotated(double theta_deg) const;
    double noise_variance(double ebn0_db) const;

    const mdpsm_scheme_info& info() const { return *mdpsm_scheme_describe(get()); }
    const mdpsm_scheme* get() const { return d_scheme.get(); }

private:
    std::shared_ptr<mdpsm_scheme> d_scheme;
};

/** What every block of the link has in common. Stations count from 0. A port "per block"
 *  has one item for each `coherence` channel uses. */
class GR_MDPSM_API scheme_block : virtual public gr::block
{
public:
    /** Takes effect while running. Refuses a scheme with other ports or rates. */
    virtual void set_scheme(const scheme& next) = 0;
    virtual scheme current_scheme() const = 0;
};

} // namespace gr::mdpsm

#endif
