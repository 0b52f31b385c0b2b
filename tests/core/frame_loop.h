// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef MDPSM_TESTS_FRAME_LOOP_H
#define MDPSM_TESTS_FRAME_LOOP_H

#include "link/harq.h"
#include "link/probe.h"
#include "link/receiver.h"
#include "link/wire.h"
#include "ofdm/carrier_precoder.h"
#include "ofdm/measurement.h"
#include "ofdm/modulator.h"
#include "ofdm/payload.h"
#include "support.h"

#include <algorithm>
#include <array>
#include <functional>
#include <optional>

/** A plain FFT and a repetition code, in place of GNU Radio's. */
class plain_tools
{
public:
    plain_tools(double sign, int size) : d_in(size), d_out(size)
    {
        for (int k = 0; k < size; k++)
            d_turns.push_back(std::polar(1.0, sign * 2 * M_PI * k / size));
    }

    mdpsm_frame_tools table(bool with_real_code = false)
    {
        if (with_real_code)
            return {
                this, table().transform, d_in.data(), d_out.data(), nullptr, nullptr
            };
        return { this,
                 [](void* self) { static_cast<plain_tools*>(self)->transform(); },
                 d_in.data(),
                 d_out.data(),
                 [](void*, uint8_t* bits, size_t n, uint8_t* coded) {
                     for (size_t i = 0; i < 2 * (n + MDPSM_FRAME_CODE_TAIL); i++)
                         coded[i] = i / 2 < n ? bits[i / 2] : 0;
                 },
                 [](void*, uint8_t* soft, size_t n, uint8_t* bits) {
                     for (size_t i = 0; i < n; i++)
                         bits[i] = soft[2 * i] + soft[2 * i + 1] > 256;
                 } };
    }

private:
    void halve(size_t first, size_t step, exact* out) const
    {
        const size_t half = d_in.size() / step / 2;
        if (half == 0) {
            *out = wide(d_in[first]);
            return;
        }
        halve(first, 2 * step, out);
        halve(first + step, 2 * step, out + half);
        for (size_t k = 0; k < half; k++) {
            const exact odd = out[half + k] * d_turns[k * step];
            out[half + k] = out[k] - odd;
            out[k] += odd;
        }
    }

    void transform()
    {
        std::vector<exact> out(d_in.size());
        halve(0, 1, out.data());
        std::transform(out.begin(), out.end(), d_out.begin(), single);
    }

    std::vector<exact> d_turns;
    signal_t d_in, d_out;
};

/** Both ends, joined by two paths, a carrier offset, DC and a little noise. */
class loop
{
public:
    loop(mdpsm_scheme_config config,
         double offset,
         double amplitude = 0.2,
         mdpsm_numerology numerology = { 64, 0 },
         bool with_real_code = false)
        : d_numerology(numerology),
          d_inverse(1, numerology.carriers),
          d_forward(-1, numerology.carriers),
          d_offset(offset)
    {
        config.precoder = MDPSM_PRECODER_RZF;
        config.has_lambda = true;
        config.lambda = 0.1;
        d_scheme = make_scheme(config);
        d_n_rx = config.n_rx;
        d_n_tx = config.n_tx[0] * config.n_stations;
        d_taps = d_random.gaussians(size_t{ 2 } * d_n_rx * d_n_tx);
        const auto sending = d_inverse.table(with_real_code);
        const auto hearing = d_forward.table(with_real_code);
        const mdpsm_scheme* scheme = d_scheme.get();
        d_precoder = own(mdpsm_carrier_precoder_create,
                         mdpsm_carrier_precoder_destroy,
                         scheme,
                         &numerology);
        d_modulator = own(mdpsm_modulator_create,
                          mdpsm_modulator_destroy,
                          scheme,
                          &numerology,
                          &sending,
                          amplitude);
        d_synchroniser = own(mdpsm_synchroniser_create,
                             mdpsm_synchroniser_destroy,
                             scheme,
                             &numerology,
                             &hearing);
        d_reader = own(mdpsm_payload_reader_create,
                       mdpsm_payload_reader_destroy,
                       scheme,
                       &numerology,
                       &hearing);
    }

    /** Returns the payloads that came out whole. The next frame is precoded for this
     *  one's estimate. */
    std::vector<std::vector<uint8_t>>
    send(const std::vector<uint8_t>& payload, bool coded, int spoiled = -1)
    {
        mdpsm_frame_header header{};
        header.coded = coded;
        header.scheme = mdpsm_frame_scheme_id(d_scheme.get());
        header.frame = d_frames++;
        header.length = static_cast<uint16_t>(payload.size());
        header.kind = payload.empty() ? MDPSM_FRAME_PACKET : kind;
        header.mcs = static_cast<uint8_t>(mcs);
        checked(mdpsm_frame_describe_header,
                d_scheme.get(),
                &d_numerology,
                &header,
                &d_shape);
        const size_t n = d_shape.samples + 8 * d_numerology.carriers * payload.empty();
        streams<mdpsm_complex> x(d_n_tx, n);
        backed_off += mdpsm_modulate(
            d_modulator.get(), &header, payload.data(), &steering, x.from(0).data());

        if (!payload.empty())
            training = wide(x.at(d_n_tx - 1, 96 + 176 + 80 * (d_n_tx + 3) + 20));

        streams<mdpsm_complex> y = through_the_air(x, n);
        if (spoiled >= 0)
            y.at(0, spoiled).re = spoiled % 2 ? NAN : INFINITY;

        std::vector<std::vector<uint8_t>> whole;
        for (size_t done = 0; done < n;) {
            done += mdpsm_synchroniser_feed(d_synchroniser.get(),
                                            y.from(done).data(),
                                            std::min<size_t>(n - done, 777));
            for (mdpsm_frame frame{}; mdpsm_next_frame(d_synchroniser.get(), &frame);)
                if (const uint8_t* bytes = take(frame))
                    whole.emplace_back(bytes, bytes + frame.header.length);
        }
        return whole;
    }

    /** Sends a frame of the present version. Returns what the mobile decodes, right or
     * not, or nothing if it misses the header. */
    std::optional<std::vector<uint8_t>> exchange(link_header header,
                                                 const std::vector<uint8_t>& payload)
    {
        header.addressed = false;
        header.payload.length = static_cast<uint16_t>(payload.size());
        header.payload.seed = seed_of(&header);
        header.scheme = mdpsm_frame_scheme_id(d_scheme.get());
        std::array<uint8_t, MDPSM_FRAME_HEADER_BYTES> bytes{};
        mdpsm_pack_header(&header, bytes.data());
        checked(mdpsm_describe_format,
                d_scheme.get(),
                &d_numerology,
                &header.payload,
                &d_shape);
        const size_t n = d_shape.samples + size_t{ 48 } * d_numerology.carriers;
        streams<mdpsm_complex> x(d_n_tx, n);
        mdpsm_ofdm_modulate(d_modulator.get(),
                            bytes.data(),
                            &header.payload,
                            payload.data(),
                            nullptr,
                            x.from(0).data());
        streams<mdpsm_complex> y = through_the_air(x, n);

        std::optional<std::vector<uint8_t>> decoded;
        for (size_t done = 0; done < n;) {
            done += mdpsm_synchroniser_feed(d_synchroniser.get(),
                                            y.from(done).data(),
                                            std::min<size_t>(n - done, 777));
            for (link_frame frame{}; mdpsm_receive_frame(d_synchroniser.get(), &frame);) {
                last.snr = frame.signal.snr;
                room = frame.signal.room;
                noise_variance = frame.signal.noise_variance;
                decoded.emplace();
                if (payload.empty())
                    continue;
                soft_buffer* kept = mdpsm_harq_buffer(harq.get(), &frame.header);
                const uint8_t* found =
                    mdpsm_ofdm_read_payload(d_reader.get(), &frame.signal, kept).bytes;
                decoded->assign(found, found + payload.size());
            }
        }
        return decoded;
    }

    void open_the_loop()
    {
        const int carriers = d_numerology.carriers / 4 * 3;
        signal_t w(static_cast<size_t>(carriers) * d_n_rx * d_n_tx);
        mdpsm_open_loop_weights(
            mdpsm_scheme_describe(d_scheme.get()), carriers, w.data());
        mdpsm_modulator_set_weights(d_modulator.get(), w.data());
    }

    training_detail detail() const { return mdpsm_ofdm_training_detail(d_reader.get()); }

    void vary(unsigned variant) { d_variant = variant; }

    /** Of the latest estimate against the paths, once each station's phase and delay fit.
     */
    double estimate_error() const
    {
        double least = INFINITY;
        for (int delay = 0; delay <= 16; delay++) {
            double error = 0;
            for (int path = 0; path < d_n_rx * d_n_tx; path++) {
                exact overlap = 0;
                double ours = 0;
                double theirs = 0;
                for (int k = 0, carrier = -28; k < 48; carrier++) {
                    if (carrier == 0 || std::abs(carrier) % 7 == 4)
                        continue;
                    const auto turn = [&](int lag) {
                        return std::polar(1.0, -2 * M_PI * carrier * lag / 64);
                    };
                    const exact truth =
                        wide(d_taps[2 * path]) * turn(delay) +
                        0.5 * wide(d_taps[2 * path + 1]) * turn(delay + echo);
                    const exact found = wide(d_h[k++ * d_n_rx * d_n_tx + path]);
                    overlap += found * std::conj(truth);
                    ours += std::norm(found);
                    theirs += std::norm(truth);
                }
                error += ours - std::norm(overlap) / theirs;
            }
            least = std::min(least, error / (48 * d_n_rx * d_n_tx));
        }
        return least / (64 * noise * noise);
    }

    const mdpsm_frame_shape& shape() const { return d_shape; }

    mdpsm_frame_kind kind = MDPSM_FRAME_PACKET;
    int mcs = 0;
    payload_measurement probed{};
    frame_samples inspected{};
    mdpsm_steering steering{};
    double noise = 1e-4;
    int echo = 3;
    /** Where they are set, one multiplies a path and the other adds to an antenna. */
    std::function<exact(int rx, int tx, size_t t)> gain;
    std::function<exact(int rx, size_t t)> interference;
    mdpsm_frame last{};
    room_conditions room{}; /**< and the next are of the last exchange() */
    double noise_variance = 0;
    handle<harq_receiver> harq = own(mdpsm_harq_create, mdpsm_harq_destroy);
    /** A sample of the last antenna's first training symbol, in the latest burst. */
    exact training;
    int backed_off = 0;
    double peak = 0;

private:
    streams<mdpsm_complex> through_the_air(streams<mdpsm_complex>& x, size_t n)
    {
        streams<mdpsm_complex> y(d_n_rx, n);
        for (size_t t = 0; t < n; t++)
            for (int rx = 0; rx < d_n_rx; rx++) {
                exact sum = 0;
                for (int tx = 0; tx < d_n_tx; tx++) {
                    const mdpsm_complex* taps = &d_taps[2 * (rx * d_n_tx + tx)];
                    const exact arriving =
                        wide(taps[0]) * wide(x.at(tx, t)) +
                        (t >= static_cast<size_t>(echo)
                             ? 0.5 * wide(taps[1]) * wide(x.at(tx, t - echo))
                             : 0);
                    sum += gain ? gain(rx, tx, t) * arriving : arriving;
                    peak = std::max(peak, std::abs(wide(x.at(tx, t))));
                }
                y.at(rx, t) = single(
                    sum * std::polar(1.0, 2 * M_PI * d_offset * static_cast<double>(t)) +
                    0.3 + noise * d_random.gaussian() +
                    (interference ? interference(rx, t) : 0));
            }
        return y;
    }

    /** Reads a payload at once and in its three steps, which must agree. */
    const uint8_t* take(const mdpsm_frame& frame)
    {
        last = frame;
        CPPUNIT_ASSERT(noise > 1e-4 || std::abs(d_offset - frame.offset) < 2e-5);
        d_h.assign(frame.h, frame.h + d_shape.data_carriers * d_n_rx * d_n_tx);
        signal_t w(d_h.size());
        mdpsm_precode_carriers(
            d_precoder.get(), frame.h, frame.noise_variance, d_variant, w.data());
        mdpsm_modulator_set_weights(d_modulator.get(), w.data());
        if (!frame.header.length)
            return nullptr;
        const bool whole = mdpsm_read_payload(d_reader.get(), &frame).bytes;
        const int stations = mdpsm_scheme_describe(d_scheme.get())->n_stations;
        signal_t g(static_cast<size_t>(stations) * d_shape.data_carriers * d_n_rx *
                   d_n_rx);
        signal_t points(static_cast<size_t>(stations) * d_shape.data_carriers *
                        d_shape.payload_symbols);
        std::vector<float> llrs(d_shape.bits);
        mdpsm_estimate_training(d_reader.get(), &frame, g.data());
        mdpsm_detect_payload(
            d_reader.get(), &frame, g.data(), llrs.data(), points.data());
        const uint8_t* bytes =
            mdpsm_decode_payload(d_reader.get(), &frame.header, llrs.data());
        CPPUNIT_ASSERT_EQUAL(whole, bytes != nullptr);
        if (frame.header.kind == MDPSM_FRAME_PROBE) {
            measure(frame, points);
            return nullptr;
        }
        return bytes;
    }

    void measure(const mdpsm_frame& frame, signal_t& points)
    {
        std::array<uint8_t, MDPSM_FRAME_HEADER_BYTES> bytes{};
        mdpsm_write_header(&frame.header, bytes.data());
        link_header header{};
        CPPUNIT_ASSERT(mdpsm_unpack_header(bytes.data(), &header) == HEADER_VALID);
        std::vector<uint8_t> known(frame.header.length);
        probe_bytes(5, &header, known.data());
        ofdm_frame signal{};
        signal.format = header.payload;
        signal.noise_variance = frame.noise_variance;
        signal.y = frame.y;
        signal.relative_phase = frame.lead;
        probed =
            mdpsm_measure_payload(d_reader.get(), &signal, known.data(), points.data());
        inspected = mdpsm_inspect_frame(mdpsm_waveform_of(d_synchroniser.get()));
    }

    dice d_random{ 15 };
    mdpsm_numerology d_numerology;
    mdpsm_frame_shape d_shape{};
    plain_tools d_inverse, d_forward;
    handle<mdpsm_scheme> d_scheme;
    handle<mdpsm_carrier_precoder> d_precoder;
    handle<mdpsm_modulator> d_modulator;
    handle<mdpsm_synchroniser> d_synchroniser;
    handle<mdpsm_payload_reader> d_reader;
    unsigned d_variant = 0;
    signal_t d_h;
    signal_t d_taps;
    double d_offset;
    int d_n_rx, d_n_tx;
    uint16_t d_frames = 0;
};

#endif
