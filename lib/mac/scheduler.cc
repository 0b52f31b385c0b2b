// SPDX-License-Identifier: GPL-3.0-or-later
#include "scheduler.h"
#include "link/bundle.h"

#include <limits>

namespace gr::mdpsm::mac {
namespace {

// These are seconds.
constexpr double channel_lifetime = 0.5; // Older CSI is stale, so a sounding comes first.
constexpr double channel_interval = 0.02; // This lies between requests for the channel.
constexpr double sounding_pause = 0.03;   // The air is silent for this before a sounding.
constexpr double most_unanswered = 0.1;   // Frames run this far ahead of the reports.
/** Packets that may expire wait in the queue, where they can still be bundled or dropped.
 *  And a bundle that is planned early meets a channel that has changed. So such bursts
 * are planned only this far past the lead time. */
constexpr double most_planned_ahead = 0.01;
/** A free-running station that is not aligned sends a sounding this often: at first, and
 * once it counts as lost. */
constexpr double first_seeking_interval = 0.08, seeking_interval = 0.3;

/** This many bundles may be unanswered, however long they are. */
constexpr size_t least_unanswered_bundles = 4;
constexpr sample_time gap_between_bursts = 64;

/** A packet that keeps failing is not sent in the same way for ever. After these many
 *  failures it gets the code, and then other precoders too. */
constexpr unsigned failures_before_coding = 2, failures_before_variants = 4;

/** A round trip takes about the same time at any sample rate, so the packets that it
 * holds grow with the rate. */
size_t window_for(double sample_rate)
{
    return static_cast<size_t>(std::clamp<double>(
        PACKET_WINDOW * sample_rate / 1e6, PACKET_WINDOW, BUNDLE_WINDOW));
}

payload_format format_of_kind(int kind) { return mdpsm_new_header(kind, 0).payload; }

} // namespace

scheduler::scheduler(const mdpsm_scheme* scheme,
                     frame_dimensions sizes,
                     double sample_rate,
                     uint16_t session,
                     bool precodes)
    : d_sizes(std::move(sizes)),
      d_rate(sample_rate),
      d_bundle_window(window_for(sample_rate)),
      d_session(session)
{
    set_scheme(scheme);
    if (precodes)
        d_precoders.emplace(scheme, d_sizes);
}

void scheduler::set_scheme(const mdpsm_scheme* scheme)
{
    d_scheme = own(mdpsm_scheme_with_pair, mdpsm_scheme_destroy, scheme, SCHEME_PAIR);
    d_context = mdpsm_report_context(scheme, d_sizes.carriers());
    if (d_precoders)
        d_precoders = precoder_set(scheme, d_sizes);
    forget_weights();
    d_harq.clear();
    d_rates.adapt(scheme, d_sizes.numerology(), d_rates.adapts());
    d_rates.watch(d_room);
    d_rates.observe(d_channel, d_channel_time.value_or(0));
}

void scheduler::set_session(uint16_t session)
{
    if (d_counts.frames == 0)
        d_session = session;
}

void scheduler::set_adapt(bool adapt)
{
    if (adapt == d_rates.adapts())
        return;
    d_rates.adapt(d_scheme.get(), d_sizes.numerology(), adapt);
    d_rates.watch(d_room);
    d_rates.observe(d_channel, d_channel_time.value_or(0));
}

void scheduler::set_free_running(std::optional<double> frequency)
{
    d_aligner = frequency ? std::optional(aligner(d_rate, *frequency)) : std::nullopt;
}

bool scheduler::on_packet(std::vector<uint8_t> bytes, std::any label)
{
    if (d_arq.size() >= queue_limit())
        return false;
    d_arq.enqueue(std::move(bytes), std::move(label));
    return true;
}

uint64_t scheduler::packets_done() const
{
    return d_arq.counts().delivered + d_arq.counts().expired;
}

/** The packets' numbers may wrap while another mobile is served. One that returns then
 *  takes its old place for a present one, and reports packets that it has never had. */
bool scheduler::has_lost_count(const mdpsm_report& report) const
{
    if (!d_mobile || d_mobile->identity == report.mobile ||
        report.frame_version < FRAME_VERSION)
        return false;
    if (d_previous_mobile && d_previous_mobile->identity == report.mobile &&
        packets_done() - d_previous_mobile->last_heard < PACKET_NUMBERS / 2)
        return false;
    return packets_between(d_arq.tx_next_ack(), report.next) > 0 ||
           std::any_of(std::begin(report.held), std::end(report.held), [](uint8_t bits) {
               return bits != 0;
           });
}

void scheduler::meet(const mdpsm_report& report)
{
    const bool known = d_mobile && d_mobile->identity == report.mobile;
    d_counts.mobile_restarts += d_mobile && !known;
    // A user's own modulator may rewrite frames in an earlier version. The mobile then
    // answers in that, and the stations keep to it.
    const int version = known
                            ? std::min<int>(d_mobile->frame_version, report.frame_version)
                            : report.frame_version;
    if (!known) {
        d_previous_mobile = d_mobile;
        d_room = {};
    }
    if (!known || version < FRAME_VERSION)
        d_harq.clear();
    d_mobile = {
        report.mobile, version, mdpsm_mobile_abilities(version), packets_done()
    };
}

bool scheduler::is_lost(int station) const
{
    if (d_aligner && !d_aligner->state().locked)
        return d_aligner->state().other_is_lost &&
               d_aligner->state().heard_alone == 2 - station;
    return d_sizes.info().n_stations == 2 && station_is_lost(&d_room, station);
}

/** A frame that one station has sent alone says nothing of the other, unless that is
 * still left out. */
bool scheduler::shows_both_stations(const sent_frame& frame) const
{
    return frame.solo == 0 || (frame.solo < 0 && sends_from_one_clock());
}

void scheduler::watch_room(const mdpsm_report& report, const sent_frame& frame)
{
    const std::array was_lost{ station_is_lost(&d_room, 0), station_is_lost(&d_room, 1) };
    room_conditions room = report.room;
    if (!shows_both_stations(frame))
        room.sounding_was_hit = 1;
    if (report.has_room)
        mdpsm_watch_room(&d_room, &room, frame.symbols);
    d_rates.watch(d_room);
    // The bundles that are under way count on a station that has gone.
    for (int s = 0; s < d_sizes.info().n_stations; s++)
        if (const auto& rate = d_rates.rate();
            rate && d_rates.follows_the_channel() && step_in_pair(rate->pair, s) &&
            !was_lost.at(s) && station_is_lost(&d_room, s)) {
            d_harq.clear();
            d_arq.give_up_waiting();
        }
}

void scheduler::on_report(const parsed_report& report)
{
    const mdpsm_report& fields = report.fields;
    if (!fields.has_answer)
        return;
    if (fields.session == d_session && !d_log.has(fields.frame)) {
        d_counts.stale_reports++;
        return;
    }
    if (fields.session == d_session && has_lost_count(fields)) {
        // In a new session, every mobile starts again from the oldest packet.
        d_session++;
        forget_frames();
    }
    if (fields.session != d_session || !d_arq.is_possible(fields)) {
        d_counts.foreign_reports++;
        return;
    }
    const sent_frame frame = d_log.answer(fields.frame);
    if (d_counts.reports++ == 0)
        d_counts.air_time = d_air_free.value_or(frame.start) - frame.start;
    d_unanswered_soundings = 0;
    meet(fields);
    d_note.assign(fields.note, fields.note + (fields.has_note ? sizeof fields.note : 0));
    watch_room(fields, frame);
    if (d_aligner) {
        const bool was_alone = sends_from_one_clock();
        d_aligner->on_report(fields);
        // The station that has carried the link may now have to send earlier.
        if (was_alone && d_aligner->state().locked && d_air_free)
            *d_air_free += d_aligner->uncertainty();
    }
    if (fields.has_channel && shows_both_stations(frame)) {
        d_channel = { report.channel, fields.noise_variance };
        d_channel_time = frame.start;
        d_channel_is_weak = mdpsm_needs_long_head(&d_sizes.info(),
                                                  report.channel.data(),
                                                  report.channel.size(),
                                                  fields.noise_variance);
        d_rates.observe(d_channel, frame.start);
        forget_weights();
    }
    d_rates.learn(frame, d_arq.acknowledge(fields, frame.serial));
    d_harq.on_answer(
        frame.serial, d_arq, [this](const payload_format& format, size_t longest) {
            return d_rates.is_within_reach(
                d_sizes.info(), format, longest, d_air_free.value_or(0));
        });
}

void scheduler::forget_frames()
{
    d_log.clear();
    d_harq.clear();
    d_channel_time.reset();
    d_channel_asked.reset();
}

void scheduler::on_clock_offset(sample_time now, const clock_offset& reading)
{
    if (d_aligner && !d_aligner->check(now, reading))
        forget_frames();
}

void scheduler::on_new_clock()
{
    forget_frames();
    d_arq.forget_times();
    d_air_free.reset();
    d_last_sought.reset();
}

sample_time scheduler::idle_for(const air_timing& time) const
{
    return d_air_free ? time.now - *d_air_free : std::numeric_limits<sample_time>::max();
}

sample_time scheduler::next_start(const air_timing& time) const
{
    const bool follows_on = d_air_free && *d_air_free > time.now + time.lead_time / 2;
    return follows_on ? *d_air_free : time.now + time.lead_time;
}

bool scheduler::keeps_pace(sample_time start) const
{
    const auto& unanswered = d_log.unanswered();
    if (unanswered.size() < (bundles() ? least_unanswered_bundles : 1))
        return true;
    return start - unanswered.front().start < samples(most_unanswered) &&
           unanswered.size() < frame_log::capacity;
}

bool scheduler::may_send(const air_timing& time, bool one_by_one) const
{
    return idle_for(time) >= samples(sounding_pause) ||
           (one_by_one ? d_log.unanswered().empty() : keeps_pace(next_start(time)));
}

/** Whether one free-running station carries the link, while the other is not aligned. */
bool scheduler::sends_from_one_clock() const
{
    return d_aligner && d_aligner->state().heard_alone && d_rates.follows_the_channel() &&
           takes_ldpc();
}

size_t scheduler::window() const
{
    if (!d_mobile || !bundles())
        return PACKET_WINDOW;
    return std::min<size_t>(d_bundle_window, d_mobile->abilities.bundle_window);
}

bool scheduler::is_starved(size_t outstanding) const
{
    return d_arq.size() < std::min(window(), outstanding) &&
           d_arq.has_less_unsent_than(bundles() ? MDPSM_FRAME_MAX_BUNDLE : 1);
}

code_choice scheduler::fixed_code() const
{
    if (!d_coded)
        return {};
    return d_ldpc && takes_ldpc() ? code_choice{ CODE_LDPC, RATE_1_2, 0 } : basic_code;
}

/** Only the LDPC code works where a short head fails. While no mobile answers, soundings
 * of both lengths take turns, because a mobile of an earlier release hears no long one.
 */
bool scheduler::has_long_head(int kind) const
{
    const bool is_known_to_help = takes_ldpc() && d_channel_is_weak;
    if (!wants_ldpc() || kind != FRAME_SOUNDING)
        return wants_ldpc() && is_known_to_help;
    return d_unanswered_soundings % 2 == 0 &&
           (is_known_to_help || d_unanswered_soundings);
}

link_header scheduler::new_header(int kind, sample_time start)
{
    link_header header = mdpsm_new_header(kind, d_log.next_serial() % FRAME_NUMBERS);
    header.payload.long_head = has_long_head(kind);
    header.session = d_session;
    header.oldest = d_arq.tx_next_ack();
    header.dialect = d_mobile ? d_mobile->abilities.dialect : uint8_t{ DIALECT_LEGACY };
    header.addressed =
        header.addressed && d_mobile && d_mobile->abilities.takes_addressed;
    header.scheme = d_context.scheme_id;
    if (d_mobile && header.addressed)
        header.scheme ^= static_cast<uint16_t>(d_mobile->identity);
    // Every other unanswered sounding greets, since another mobile may have come.
    // The others are in the present version, whose header comes whole from one station.
    if (kind == FRAME_SOUNDING) {
        const unsigned unanswered = d_unanswered_soundings++;
        const bool may_be_current =
            header.dialect == DIALECT_CURRENT || (!d_mobile && unanswered > 0);
        header.dialect =
            unanswered % 2 == 0 && may_be_current ? DIALECT_CURRENT : DIALECT_GREETING;
    }
    if (header.payload.long_head)
        header.dialect = DIALECT_CURRENT;

    header.wants_channel = kind == FRAME_SOUNDING || kind == FRAME_BUNDLE ||
                           !d_channel_asked ||
                           start - *d_channel_asked > samples(channel_interval);
    if (header.wants_channel)
        d_channel_asked = start;
    return header;
}

burst_plan
scheduler::plan_frame(const air_timing& time, int kind, const payload_format& format)
{
    return plan_frame(next_start(time),
                      kind,
                      format,
                      sends_from_one_clock() ? SENT_BY_THE_HEARD : SENT_IN_TURN);
}

burst_plan scheduler::plan_frame(sample_time start,
                                 int kind,
                                 const payload_format& format,
                                 lone_sender sender)
{
    burst_plan plan;
    plan.header = new_header(kind, start);
    const bool long_head = plan.header.payload.long_head;
    plan.header.payload = format;
    plan.header.payload.long_head = long_head;
    plan.header.payload.split_header = plan.header.dialect != DIALECT_CURRENT;
    plan.header.payload.seed = seed_of(&plan.header);
    plan.samples = d_sizes.shape(plan.header.payload).samples;
    plan.stations[0].start = plan.stations[1].start = start;
    plan.end = start + static_cast<sample_time>(plan.samples) + gap_between_bursts;
    if (d_aligner) {
        d_aligner->correct(plan, sender);
        plan.end += sender == SENT_BY_THE_UNHEARD ? d_aligner->uncertainty() : 0;
    }

    d_log.add(start, d_sizes.symbols_in(plan.header.payload), joined_steering(plan).solo);
    d_counts.frames++;
    if (d_counts.reports)
        d_counts.air_time += plan.end - d_air_free.value_or(start);
    d_air_free = plan.end;
    return plan;
}

burst_plan scheduler::plan_sounding(const air_timing& time)
{
    return plan_frame(time, FRAME_SOUNDING, format_of_kind(FRAME_SOUNDING));
}

/** The lost station's time is known roughly, so the air is kept clear around its burst.
 */
std::optional<burst_plan> scheduler::seek_lost_station(const air_timing& time)
{
    const sample_time start = next_start(time);
    if (!sends_from_one_clock() || !may_send(time, false))
        return std::nullopt;
    const double interval =
        d_aligner->state().other_is_lost ? seeking_interval : first_seeking_interval;
    if (d_last_sought && start - *d_last_sought < samples(interval))
        return std::nullopt;
    d_last_sought = start;
    d_counts.soundings++;
    // This sounding is not expected to draw an answer.
    const unsigned unanswered = std::exchange(d_unanswered_soundings, 0);
    burst_plan plan = plan_frame(start + d_aligner->uncertainty(),
                                 FRAME_SOUNDING,
                                 format_of_kind(FRAME_SOUNDING),
                                 SENT_BY_THE_UNHEARD);
    d_unanswered_soundings = unanswered;
    return plan;
}

/** The mobile learns any precoder from the training, so the header need not name it. */
void scheduler::precode(burst_plan& plan, unsigned failures)
{
    const payload_format& format = plan.header.payload;
    const int pair = mdpsm_alphabet_pair(format.modulation);
    const bool is_adapted = pair != SCHEME_PAIR && d_rates.rate();
    const bool is_open_loop = is_adapted && d_rates.rate()->is_open_loop;
    const unsigned variant =
        failures >= failures_before_variants && failures % 2 == 0 ? failures / 2 : 0;
    d_counts.fallbacks += variant || (pair == SCHEME_PAIR && !d_coded &&
                                      failures >= failures_before_coding);
    // While the channel moves, each burst has a forecast of its own.
    const bool has_forecast = is_adapted && !is_open_loop && d_room.mean.doppler > 0;
    const std::tuple wanted(variant, pair, is_open_loop);
    if (std::exchange(d_precoded_for, wanted) == wanted && !has_forecast)
        return;
    precoding_request& request = plan.precoding.emplace(precoding_request{
        d_channel, variant, mdpsm_mcs_of(&format), pair, is_open_loop });
    if (has_forecast)
        std::copy_n(
            d_rates.expected_channel(), d_channel.h.size(), request.channel.h.begin());
    if (d_precoders)
        split_weights(d_sizes, d_precoders->weights(request), plan);
}

burst_plan scheduler::plan_packet(const air_timing& time, size_t offset)
{
    // Only a bundle can be repeated with further redundancy, so the packet forms one.
    if (fixed_code().family == CODE_LDPC) {
        payload_format format = format_of_kind(FRAME_BUNDLE);
        format.code = fixed_code();
        return plan_bundle(time, { offset }, format);
    }
    const unsigned failures = d_arq.tries(offset);
    payload_format format = format_of_kind(FRAME_PACKET);
    format.length = static_cast<uint16_t>(d_arq.bytes(offset).size());
    if (d_coded || failures >= failures_before_coding)
        format.code = basic_code;
    d_arq.mark_sent(offset, d_log.next_serial());
    burst_plan plan = plan_frame(time, FRAME_PACKET, format);
    plan.header.offset = static_cast<uint8_t>(offset);
    plan.payload = d_arq.bytes(offset);
    precode(plan, failures);
    return plan;
}

burst_plan scheduler::plan_bundle(const air_timing& time,
                                  const std::vector<size_t>& offsets,
                                  payload_format format)
{
    const uint64_t frame = d_log.next_serial();
    std::vector<mdpsm_bundled> packets;
    std::vector<uint16_t> numbers;
    unsigned failures = 0;
    format.length = BUNDLE_FIXED_BYTES;
    for (const size_t offset : offsets) {
        const std::vector<uint8_t>& bytes = d_arq.bytes(offset);
        format.length += BUNDLE_BYTES_A_PACKET + bytes.size();
        packets.push_back({ bytes.data(),
                            static_cast<uint16_t>(bytes.size()),
                            static_cast<uint16_t>(offset) });
        numbers.push_back(static_cast<uint16_t>(d_arq.tx_next_ack() + offset));
        failures = std::max(failures, d_arq.tries(offset));
        d_arq.mark_sent(offset, frame);
    }
    burst_plan plan = plan_frame(time, FRAME_BUNDLE, format);
    plan.payload.resize(format.length);
    mdpsm_write_bundle(packets.data(), packets.size(), plan.payload.data());
    link_header& header = plan.header;
    if (mdpsm_channel_code(format.code.family)->redundancy_versions > 1)
        header.harq_process = d_harq.add(
            { format, header.oldest, plan.payload, std::move(numbers), frame });
    header.payload.seed = seed_of(&header);
    precode(plan, failures);
    return plan;
}

burst_plan scheduler::plan_adapted(const air_timing& time, const std::vector<size_t>& due)
{
    const auto size_of = [this](size_t offset) {
        return BUNDLE_BYTES_A_PACKET + d_arq.bytes(offset).size();
    };
    bundle_request request{};
    request.waiting = BUNDLE_FIXED_BYTES;
    request.takes_ldpc = takes_ldpc();
    request.start = static_cast<double>(next_start(time));
    for (const size_t offset : due) {
        request.longest = std::max(request.longest, d_arq.bytes(offset).size());
        request.waiting += size_of(offset);
        request.failures = std::max(request.failures, d_arq.tries(offset));
    }
    const mdpsm_rate rate = d_rates.choose(request);
    auto end = due.begin();
    for (size_t size = BUNDLE_FIXED_BYTES;
         end != due.end() && size + size_of(*end) <= rate.room;)
        size += size_of(*end++);
    payload_format format = format_of_kind(FRAME_BUNDLE);
    mdpsm_apply_rate(&rate, &format);
    burst_plan plan = plan_bundle(time, { due.begin(), end }, format);
    d_log.note_bundle(rate, static_cast<size_t>(end - due.begin()));
    return plan;
}

burst_plan scheduler::plan_retransmission(const air_timing& time, uint8_t process)
{
    const harq_sender::bundle& sent = d_harq.bundle_of(process);
    burst_plan plan = plan_frame(time, FRAME_BUNDLE, sent.format);
    plan.header.oldest = sent.oldest;
    plan.header.harq_process = process;
    plan.header.payload.seed = seed_of(&plan.header);
    plan.payload = sent.payload;
    d_counts.retransmissions++;
    precode(plan, 0);
    return plan;
}

std::optional<burst_plan> scheduler::poll(const air_timing& time)
{
    const sample_time present = time.now + time.age;
    d_arq.note_time(present);
    if (d_max_delay)
        d_arq.expire(present - d_max_delay);
    if ((d_max_delay || d_rates.follows_the_channel()) && d_air_free &&
        *d_air_free > present + time.lead_time + samples(most_planned_ahead))
        return std::nullopt;
    if (std::optional<burst_plan> sounding = seek_lost_station(time))
        return sounding;
    const sample_time start = next_start(time);
    const bool knows_channel =
        d_channel_time && start - *d_channel_time < samples(channel_lifetime);
    if (knows_channel && keeps_pace(start)) {
        if (const uint8_t process = d_harq.retransmit(d_log.next_serial(), d_arq))
            return plan_retransmission(time, process);
        const std::vector<size_t> due =
            d_arq.due(window(), bundles() ? BUNDLE_MOST_PACKETS : 1);
        if (!due.empty())
            return bundles() ? plan_adapted(time, due) : plan_packet(time, due[0]);
    }
    // A sounding draws a report, which has the channel and shows what has been lost.
    const bool has_just_sought = !d_log.unanswered().empty() &&
                                 d_log.unanswered().back().solo > 0 &&
                                 sends_from_one_clock();
    if ((knows_channel && !has_work()) ||
        (idle_for(time) < samples(sounding_pause) && (knows_channel || !has_just_sought)))
        return std::nullopt;
    d_counts.soundings++;
    return plan_sounding(time);
}

} // namespace gr::mdpsm::mac
