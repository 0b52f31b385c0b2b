// SPDX-License-Identifier: GPL-3.0-or-later
/** The mobile's blocks. */
#ifndef GR_MDPSM_RECEIVE_H
#define GR_MDPSM_RECEIVE_H

#include <gnuradio/mdpsm/scheme.h>

namespace gr::mdpsm {

/** In: each receive antenna; then per block either beta or each station's G, as the
 *  scheme's receiver says. Out: packed bytes.
 *
 *  With `follow_tags` it takes the angle from the mapper's tags, so that a new angle
 *  starts at the same channel use at both ends and costs no errors. */
class GR_MDPSM_API demapper : public scheme_block
{
public:
    using sptr = std::shared_ptr<demapper>;
    static sptr make(const scheme& link, bool follow_tags = true);
};

/** In: as the demapper. Out: one max-log LLR a bit; positive means 1. */
class GR_MDPSM_API soft_demapper : public scheme_block
{
public:
    using sptr = std::shared_ptr<soft_demapper>;
    static sptr make(const scheme& link, double ebn0_db, bool follow_tags = true);
    virtual void set_ebn0_db(double ebn0_db) = 0;
};

/** In: `n_antennas` receive antennas; beta per block. Out: each over sqrt(beta). */
class GR_MDPSM_API equaliser : public scheme_block
{
public:
    using sptr = std::shared_ptr<equaliser>;
    static sptr make(const scheme& link, int n_antennas = 1);
};

/** In: the bytes sent and the bytes received. Out, all optional, over the last `window`
 *  bits (rounded up to a multiple of 128) and 16 times a window: the BER of all bits, of
 *  antenna bits, of symbol bits, of station 0 and of station 1.
 */
class GR_MDPSM_API error_counter : public scheme_block
{
public:
    using sptr = std::shared_ptr<error_counter>;
    static sptr make(const scheme& link, int64_t window = 100000);
    /** `length_tag` is the mapper's. It tells which bits are whose after a packet's end.
     */
    static sptr make(const scheme& link, int64_t window, const std::string& length_tag);
    virtual void set_window(int64_t window) = 0;
    /** Since the start or reset(). */
    virtual mdpsm_error_counts counts() const = 0;
    virtual void reset() = 0;
};

} // namespace gr::mdpsm

#endif
