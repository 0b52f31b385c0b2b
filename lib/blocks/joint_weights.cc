// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_block.h"
#include <gnuradio/mdpsm/transmit.h>

namespace gr::mdpsm {
namespace {

class joint_weights_impl final : public link_block<joint_weights>
{
public:
    joint_weights_impl(const scheme& link, double ebn0_db, handle<mdpsm_joint> kernel)
        : gr::block("mdpsm_joint_weights",
                    ports()
                        .add(1, matrix_bytes(link, 0))
                        .add(1, matrix_bytes(link, 1))
                        .signature(),
                    ports()
                        .add(1, matrix_bytes(link, 0))
                        .add(1, sizeof(float))
                        .add(1, matrix_bytes(link, 1))
                        .add(1, sizeof(float))
                        .signature()),
          link_block(link),
          d_noise_variance(link.noise_variance(ebn0_db)),
          d_joint(std::move(kernel))
    {
        size_buffers(*this, info().coherence);
    }

    void set_ebn0_db(double ebn0_db) override
    {
        const std::lock_guard guard(d_mutex);
        d_noise_variance = d_scheme.noise_variance(ebn0_db);
    }

    uint64_t bad_channels() const override
    {
        const std::lock_guard guard(d_mutex);
        return d_bad;
    }

private:
    void adopt(const scheme& next) override
    {
        if (next.info().precoder != MDPSM_PRECODER_JOINT)
            throw std::invalid_argument(
                "only the joint precoder is wired through Joint Weights; restart the "
                "flowgraph to change to another");
        d_joint = own(mdpsm_joint_create, mdpsm_joint_destroy, next.get());
    }

    /** Some milliseconds of work, so that a slider or a stop never waits long. */
    size_t most_designs() const
    {
        return std::clamp<size_t>(
            size_t{ 1 } << (26 - 2 * info().bits_per_use), 16, 1024);
    }

    int process(size_t room,
                const gr_vector_int& available,
                const gr_vector_const_void_star& in,
                const gr_vector_void_star& out) override
    {
        const input_window window(
            *this, available, in.size(), 1, std::min(room, most_designs()));
        const std::array p{ samples(out[0]), samples(out[2]) };
        const std::array beta{ static_cast<float*>(out[1]), static_cast<float*>(out[3]) };
        d_bad += mdpsm_compute_joint(d_joint.get(),
                                     sample_pointers(in, 0, in.size()).data(),
                                     d_noise_variance,
                                     false,
                                     window.size(),
                                     p.data(),
                                     beta.data());
        if (d_bad >= d_next_report) {
            d_logger->warn(
                "{:d} zero or non-finite channels so far; such a station sends "
                "zeros in that block, and the other works alone",
                d_bad);
            d_next_report = 10 * d_bad;
        }
        return window.finish();
    }

    double d_noise_variance;
    handle<mdpsm_joint> d_joint;
    uint64_t d_bad = 0;
    uint64_t d_next_report = 1;
};

} // namespace

joint_weights::sptr joint_weights::make(const scheme& link, double ebn0_db)
{
    return gnuradio::make_block_sptr<joint_weights_impl>(
        link, ebn0_db, own(mdpsm_joint_create, mdpsm_joint_destroy, link.get()));
}

} // namespace gr::mdpsm
