// SPDX-License-Identifier: GPL-3.0-or-later
/** UHD's streamer classes gain pure virtual functions from one release to the next.
 *
 *  Those are defined here without `override`: each overrides where UHD declares it, and
 * is merely unused elsewhere, so nothing depends on a version number. */
#ifndef MDPSM_VIRTUAL_STREAMER_BASE_H
#define MDPSM_VIRTUAL_STREAMER_BASE_H

#include <uhd/stream.hpp>
#include <uhd/types/metadata.hpp>

namespace uhd::rfnoc {
struct action_info;
}

namespace mdpsm_virtual {

template <class Streamer>
class streamer_base : public Streamer
{
public:
    using action = std::shared_ptr<uhd::rfnoc::action_info>;

    // NOLINTBEGIN(modernize-use-override)
    void post_input_action(const action& /*action*/, size_t /*port*/) { refuse(); }
    void post_output_action(const action& /*action*/, size_t /*port*/) { refuse(); }
    uhd::device_addr_t get_stream_info(size_t /*channel*/) const { return {}; }
    // NOLINTEND(modernize-use-override)

private:
    [[noreturn]] static void refuse()
    {
        throw std::runtime_error(
            "virtual USRP: it is no RFNoC device, so takes no actions");
    }
};

} // namespace mdpsm_virtual

#endif
