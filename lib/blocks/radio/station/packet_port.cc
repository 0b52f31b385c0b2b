// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_port.h"
#include "../values.h"

#include <gnuradio/block_registry.h>

#include <map>

namespace gr::mdpsm {
namespace {

/** The label of a packet whose sender wants to know its fate. */
struct receipt_request {
    uint64_t number;
    pmt::pmt_t reader; /**< a block's alias, or nil for every reader of `feedback` */
};

/** It is no u64vector, because pmt.to_python cannot convert those. */
pmt::pmt_t vector_of(const std::vector<uint64_t>& numbers)
{
    pmt::pmt_t vector = pmt::make_vector(numbers.size(), pmt::PMT_NIL);
    for (size_t i = 0; i < numbers.size(); i++)
        pmt::vector_set(vector, i, pmt::from_uint64(numbers[i]));
    return vector;
}

/** Each block that is connected to an output port, with the name of its input. */
std::vector<std::pair<basic_block_sptr, pmt::pmt_t>> readers_of(gr::block& block,
                                                                const pmt::pmt_t& port)
{
    std::vector<std::pair<basic_block_sptr, pmt::pmt_t>> readers;
    for (pmt::pmt_t rest = block.message_subscribers(port); pmt::is_pair(rest);
         rest = pmt::cdr(rest))
        readers.emplace_back(global_block_registry.block_lookup(pmt::caar(rest)),
                             pmt::cdr(pmt::car(rest)));
    return readers;
}

} // namespace

packet_port::packet_port(gr::block& block, logger_ptr logger, mac::scheduler& scheduler)
    : d_block(block),
      d_logger(std::move(logger)),
      d_scheduler(scheduler)
{
    block.message_port_register_in(input());
    block.message_port_register_out(d_feedback);
}

bool packet_port::send(std::vector<uint8_t> packet, std::any label)
{
    if (packet.empty() || packet.size() > MDPSM_FRAME_MAX_PAYLOAD)
        throw std::invalid_argument("a packet has " + std::to_string(packet.size()) +
                                    " bytes; send 1 to 2048");
    d_announced = announcement::none;
    d_source_silence.emplace();
    return d_scheduler.on_packet(std::move(packet), std::move(label));
}

void packet_port::take_pdu(const pmt::pmt_t& pdu)
{
    std::string fault = "it is no PDU of bytes";
    std::any label;
    if (pmt::is_pair(pdu) && pmt::is_u8vector(pmt::cdr(pdu))) {
        const pmt::pmt_t facts = pmt::car(pdu);
        const pmt::pmt_t number = entry_of(facts, "receipt");
        if (pmt::is_uint64(number) ||
            (pmt::is_integer(number) && pmt::to_long(number) >= 0)) {
            const pmt::pmt_t reader = entry_of(facts, "receipt_to");
            label = receipt_request{ pmt::to_uint64(number), reader };
            // An empty receipt tells a new source how many packets the queue holds.
            if (std::exchange(d_last_reader, reader) != reader)
                post_receipt(reader, {}, {});
        }
        try {
            const bool queued = send(pmt::u8vector_elements(pmt::cdr(pdu)), label);
            if (const pmt::pmt_t more = entry_of(facts, "more"); pmt::is_bool(more))
                d_announced =
                    pmt::to_bool(more) ? announcement::more : announcement::no_more;
            if (queued)
                return;
            fault = "the queue of " + std::to_string(d_scheduler.queue_limit()) +
                    " is full; send more as the port feedback allows";
        } catch (const std::invalid_argument& error) {
            fault = error.what();
        }
    }
    send_receipts({ { label, false } });
    if (++d_dropped >= d_next_warning) {
        d_logger->warn("dropped a PDU ({:d} so far): {:s}", d_dropped, fault);
        d_next_warning *= 10;
    }
}

/** Other readers of the port may know only its counts, so a receipt goes to the block
 * that asked for it alone, if that is one of the readers. */
void packet_port::post_receipt(const pmt::pmt_t& reader,
                               const std::vector<uint64_t>& delivered,
                               const std::vector<uint64_t>& lost)
{
    pmt::pmt_t receipt = with_entry(
        pmt::make_dict(), "capacity", pmt::from_uint64(d_scheduler.queue_limit()));
    receipt = with_entry(receipt, "delivered", vector_of(delivered));
    receipt = with_entry(receipt, "lost", vector_of(lost));
    if (!pmt::is_null(reader))
        receipt = with_entry(receipt, "receipt_to", reader);
    for (const auto& [block, port] : readers_of(d_block, d_feedback))
        if (pmt::eqv(block->alias_pmt(), reader))
            return block->post(port, receipt);
    d_block.message_port_pub(d_feedback, receipt);
}

/** A block between a File Sender and the stations may have dropped its requests for
 *  receipts. The File Sender must not then take the count of these packets for their
 *  delivery. */
void packet_port::warn_file_senders()
{
    for (const auto& [block, port] : readers_of(d_block, d_feedback))
        if (block->name() == "mdpsm_file_sender")
            block->post(port, pmt::mp("lost"));
}

void packet_port::send_receipts(const std::vector<mac::packet_outcome>& outcomes)
{
    struct numbers {
        std::vector<uint64_t> delivered, lost;
    };
    std::map<pmt::pmt_t, numbers> by_reader;
    bool has_untold_loss = false;
    for (const mac::packet_outcome& outcome : outcomes)
        if (const auto* request = std::any_cast<receipt_request>(&outcome.label)) {
            numbers& lists = by_reader[request->reader];
            (outcome.delivered ? lists.delivered : lists.lost).push_back(request->number);
        } else if (!outcome.delivered) {
            has_untold_loss = true;
        }
    if (has_untold_loss)
        warn_file_senders();
    for (const auto& [reader, lists] : by_reader)
        post_receipt(reader, lists.delivered, lists.lost);
}

void packet_port::give_feedback()
{
    const uint64_t restarts = d_scheduler.counts().mobile_restarts;
    if (std::exchange(d_restarts, restarts) != restarts)
        d_block.message_port_pub(d_feedback, pmt::mp("restart"));
    const std::vector<mac::packet_outcome> outcomes = d_scheduler.take_outcomes();
    if (outcomes.empty())
        return;
    send_receipts(outcomes);
    d_block.message_port_pub(d_feedback, pmt::from_uint64(outcomes.size()));
    if (d_source_silence && has_readers(d_block, d_feedback))
        d_source_silence->restart();
}

void packet_port::start()
{
    d_source_silence.reset();
    if (d_scheduler.has_work())
        return;
    d_source_silence.emplace();
    // A source that reads the feedback sends its first packets unasked.
    d_announced =
        has_readers(d_block, d_feedback) ? announcement::no_more : announcement::none;
}

bool packet_port::awaits_source()
{
    if (!d_source_silence || d_block.finished())
        return false;
    // A source that has no more may start again, or finish, once all has been answered.
    const bool would_matter =
        d_announced == announcement::no_more
            ? !d_scheduler.has_work()
            : d_scheduler.is_starved(d_announced == announcement::more ? BUNDLE_WINDOW
                                                                       : PACKET_WINDOW);
    if (!would_matter)
        return false;
    if (d_source_silence->seconds() > (d_announced == announcement::none ? 0.2 : 2))
        d_source_silence.reset();
    return d_source_silence.has_value();
}

} // namespace gr::mdpsm
