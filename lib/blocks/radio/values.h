// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_RADIO_VALUES_H
#define GR_MDPSM_RADIO_VALUES_H

#include "handle.h"
#include <gnuradio/basic_block.h>

namespace gr::mdpsm {

/** Reads values that a user's block may have made. Each throws std::invalid_argument,
 * naming the key, if the value is missing or of another kind or size. */
const mdpsm_complex*
complex_values(const pmt::pmt_t& value, const char* key, size_t size);
const float* float_values(const pmt::pmt_t& value, const char* key, size_t size);
const uint8_t* byte_values(const pmt::pmt_t& value, const char* key, size_t size);
double number_value(const pmt::pmt_t& value, const char* key, double low, double high);

pmt::pmt_t complex_vector(const mdpsm_complex* values, size_t size);

inline pmt::pmt_t entry_of(const pmt::pmt_t& dictionary, const char* key)
{
    return pmt::is_dict(dictionary)
               ? pmt::dict_ref(dictionary, pmt::mp(key), pmt::PMT_NIL)
               : pmt::PMT_NIL;
}

inline pmt::pmt_t
with_entry(const pmt::pmt_t& dictionary, const char* key, const pmt::pmt_t& value)
{
    return pmt::dict_add(dictionary, pmt::mp(key), value);
}

/** Whether no running reader of the port has this many messages waiting. GNU Radio itself
 * sets no bound. */
bool has_room(basic_block& block, const pmt::pmt_t& port, size_t limit);

inline bool has_readers(basic_block& block, const pmt::pmt_t& port)
{
    return !pmt::is_null(block.message_subscribers(port));
}

/** Logs the first, the tenth, the hundredth fault and so on. */
class fault_log
{
public:
    void note(const logger_ptr& logger, const char* outcome, const std::string& fault)
    {
        if (++d_count < d_next)
            return;
        logger->error("{:s} ({:d} so far): {:s}", outcome, d_count, fault);
        d_next *= 10;
    }

private:
    uint64_t d_count = 0, d_next = 1;
};

} // namespace gr::mdpsm

#endif
