// SPDX-License-Identifier: GPL-3.0-or-later
/** The hard and the soft demapper. They differ in what a use turns into. */
#include "link_block.h"
#include <gnuradio/mdpsm/receive.h>

#include <algorithm>
#include <optional>

namespace gr::mdpsm {
namespace {

io_signature::sptr demapper_inputs(const scheme& link)
{
    ports all;
    all.add(link.info().n_rx, sizeof(gr_complex));
    if (link.info().receiver == MDPSM_RECEIVER_AWARE)
        return all.add(link.info().n_stations, effective_bytes(link)).signature();
    return all.add(1, sizeof(float)).signature();
}

/** One use can give more items than the scheduler has room for, so they queue here. */
template <class Interface, class Item, size_t item_bits>
class demapper_base : public link_block<Interface>
{
public:
    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), d_next < d_end ? 0 : 1);
    }

    bool start() override
    {
        // unlock() also calls start(), but keeps the streams going.
        if (this->nitems_read(0) == 0) {
            d_carry = {};
            d_next = d_end = 0;
            d_padded = 0;
        }
        return true;
    }

protected:
    static constexpr size_t chunk = 2048;

    demapper_base(const scheme& link, bool follow_tags)
        : link_block<Interface>(link),
          d_detector(own(mdpsm_detector_create, mdpsm_detector_destroy, link.get())),
          d_use_bits(static_cast<size_t>(link.info().bits_per_use)),
          d_follow_tags(follow_tags),
          d_queue(chunk * d_use_bits / item_bits + 1)
    {
        this->set_relative_rate(d_use_bits, item_bits);
        size_buffers(*this, per_use);
    }

    /** Writes the items of `window` and returns their number. */
    virtual size_t decide(const input_window& window,
                          const gr_vector_const_void_star& in,
                          Item* items) = 0;

    size_t n_rx() const { return static_cast<size_t>(this->info().n_rx); }
    bool aware() const { return this->info().receiver == MDPSM_RECEIVER_AWARE; }
    auto channels(const gr_vector_const_void_star& in) const
    {
        return std::array{ samples(in[n_rx()]), samples(in.back()) };
    }

    handle<mdpsm_detector> d_detector;
    mdpsm_carry d_carry{};

private:
    void adopt(const scheme& next) override
    {
        const scheme used = d_tagged_theta ? next.rotated(*d_tagged_theta) : next;
        d_detector = own(mdpsm_detector_create, mdpsm_detector_destroy, used.get());
    }

    int process(size_t room,
                const gr_vector_int& available,
                const gr_vector_const_void_star& in,
                const gr_vector_void_star& out) override
    {
        // Every return wakes the neighbours, so it takes all that is there, chunk by
        // chunk.
        gr_vector_int left = available;
        gr_vector_const_void_star at = in;
        size_t produced = 0;
        while (produced < room) {
            if (d_next == d_end) {
                input_window window(*this, left, n_rx(), this->info().coherence, chunk);
                if (window.size() == 0)
                    break;
                refill(window, at);
                window.consume(left, at);
            }
            const size_t n = std::min(room - produced, d_end - d_next);
            std::copy_n(
                d_queue.data() + d_next, n, static_cast<Item*>(out[0]) + produced);
            d_next += n;
            produced += n;
        }
        return static_cast<int>(produced);
    }

    void refill(input_window& window, const gr_vector_const_void_star& in)
    {
        const std::vector<tag_t> tags = window.tags();
        size_t padding = 0;
        std::vector<tag_t> positions;
        for (const tag_t& tag : tags) {
            const size_t use = tag.offset - window.first();
            if (use >= window.size())
                break;
            if (pmt::eq(tag.key, d_theta_key) && use > 0) {
                window.shorten(use);
            } else if (pmt::eq(tag.key, d_theta_key)) {
                follow(tag.value);
            } else if (pmt::eq(tag.key, d_position_key)) {
                positions.push_back(tag);
            }
        }
        for (const tag_t& tag : tags) {
            if (tag.offset >= window.first() + window.size())
                break;
            if (pmt::eq(tag.key, d_padding_key) && pmt::is_uint64(tag.value)) {
                window.shorten(tag.offset - window.first() + 1);
                padding = std::min<size_t>(pmt::to_uint64(tag.value), d_use_bits);
            } else if (!pmt::eq(tag.key, d_theta_key) &&
                       !pmt::eq(tag.key, d_position_key)) {
                const uint64_t bit =
                    tag.offset * d_use_bits - d_padded + take_position(positions, tag);
                this->add_item_tag(
                    0, (bit + item_bits - 1) / item_bits, tag.key, tag.value, tag.srcid);
            }
        }

        d_next = 0;
        d_end = decide(window, in, d_queue.data());
        if (padding) {
            d_end -= std::min(d_end, padding / item_bits);
            d_padded += padding;
            d_carry = {};
        }
    }

    void follow(const pmt::pmt_t& theta)
    {
        if (d_follow_tags && pmt::is_real(theta) &&
            std::isfinite(pmt::to_double(theta))) {
            d_tagged_theta = pmt::to_double(theta);
            adopt(this->d_scheme);
        }
    }

    /** The bit within its use at which the mapper found this tag. */
    static uint64_t take_position(std::vector<tag_t>& positions, const tag_t& tag)
    {
        const auto note =
            std::find_if(positions.begin(), positions.end(), [&](const tag_t& p) {
                return p.offset == tag.offset && pmt::is_tuple(p.value) &&
                       pmt::length(p.value) == 3 &&
                       pmt::eqv(pmt::tuple_ref(p.value, 0), tag.key) &&
                       pmt::equal(pmt::tuple_ref(p.value, 1), tag.value) &&
                       pmt::is_uint64(pmt::tuple_ref(p.value, 2));
            });
        if (note == positions.end())
            return 0;
        const uint64_t bit = pmt::to_uint64(pmt::tuple_ref(note->value, 2));
        positions.erase(note);
        return bit;
    }

    const pmt::pmt_t d_theta_key = tag_keys::theta();
    const pmt::pmt_t d_padding_key = tag_keys::padding();
    const pmt::pmt_t d_position_key = tag_keys::position();
    const size_t d_use_bits;
    const bool d_follow_tags;
    std::optional<double> d_tagged_theta;
    std::vector<Item> d_queue;
    size_t d_next = 0, d_end = 0;
    uint64_t d_padded = 0; /**< bits of filling so far */
};

class demapper_impl final : public demapper_base<demapper, uint8_t, 8>
{
public:
    demapper_impl(const scheme& link, bool follow_tags)
        : gr::block(
              "mdpsm_demapper", demapper_inputs(link), ports().add(1, 1).signature()),
          demapper_base(link, follow_tags),
          d_equalised(n_rx() * chunk)
    {
    }

private:
    size_t decide(const input_window& window,
                  const gr_vector_const_void_star& in,
                  uint8_t* bytes) override
    {
        const auto y = sample_pointers(in, 0, n_rx());
        const std::array words{ d_words[0].data(), d_words[1].data() };
        if (aware()) {
            mdpsm_detect_aware(d_detector.get(),
                               channels(in).data(),
                               y.data(),
                               window.first(),
                               window.size(),
                               words.data());
        } else {
            std::array<mdpsm_complex*, MDPSM_MAX_RX> r{};
            for (size_t a = 0; a < n_rx(); a++)
                r[a] = &d_equalised[a * chunk];
            mdpsm_equalise(d_scheme.get(),
                           static_cast<const float*>(in.back()),
                           y.data(),
                           info().n_rx,
                           window.first(),
                           window.size(),
                           r.data());
            mdpsm_detect(d_detector.get(), r.data(), window.size(), words.data());
        }
        return mdpsm_words_to_bytes(
            d_scheme.get(), &d_carry, words.data(), window.size(), bytes);
    }

    std::vector<mdpsm_complex> d_equalised;
    std::array<std::array<uint16_t, chunk>, MDPSM_MAX_STATIONS> d_words{};
};

class soft_demapper_impl final : public demapper_base<soft_demapper, float, 1>
{
public:
    soft_demapper_impl(const scheme& link, double ebn0_db, bool follow_tags)
        : gr::block("mdpsm_soft_demapper",
                    demapper_inputs(link),
                    ports().add(1, sizeof(float)).signature()),
          demapper_base(link, follow_tags),
          d_noise_variance(link.noise_variance(ebn0_db)),
          d_ebn0_db(ebn0_db)
    {
    }

    void set_ebn0_db(double ebn0_db) override
    {
        const std::lock_guard guard(d_mutex);
        d_noise_variance = d_scheme.noise_variance(ebn0_db);
        d_ebn0_db = ebn0_db;
    }

private:
    void add_settings(part& all) const override { all.ebn0_db = d_ebn0_db; }

    size_t decide(const input_window& window,
                  const gr_vector_const_void_star& in,
                  float* llrs) override
    {
        const auto y = sample_pointers(in, 0, n_rx());
        if (aware())
            mdpsm_detect_aware_soft(d_detector.get(),
                                    channels(in).data(),
                                    y.data(),
                                    d_noise_variance,
                                    window.first(),
                                    window.size(),
                                    llrs);
        else
            mdpsm_detect_soft(d_detector.get(),
                              static_cast<const float*>(in.back()),
                              y.data(),
                              d_noise_variance,
                              window.first(),
                              window.size(),
                              llrs);
        return window.size() * static_cast<size_t>(info().bits_per_use);
    }

    double d_noise_variance, d_ebn0_db;
};

} // namespace

demapper::sptr demapper::make(const scheme& link, bool follow_tags)
{
    return gnuradio::make_block_sptr<demapper_impl>(link, follow_tags);
}

soft_demapper::sptr
soft_demapper::make(const scheme& link, double ebn0_db, bool follow_tags)
{
    return gnuradio::make_block_sptr<soft_demapper_impl>(link, ebn0_db, follow_tags);
}

} // namespace gr::mdpsm
