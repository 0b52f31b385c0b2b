// SPDX-License-Identifier: GPL-3.0-or-later
#include "values.h"

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>

namespace gr::mdpsm {
namespace {

const void* vector_values(const pmt::pmt_t& value,
                          bool right_kind,
                          const char* kind,
                          const char* key,
                          size_t size)
{
    if (!right_kind || pmt::length(value) != size)
        throw std::invalid_argument(
            std::string(key) +
            (right_kind ? " has " + std::to_string(pmt::length(value)) + " values"
                        : " is missing or of another type") +
            "; give a flat " + kind + " vector of " + std::to_string(size) +
            ", and every block the same scheme and carriers");
    size_t bytes = 0;
    return pmt::uniform_vector_elements(value, bytes);
}

} // namespace

const mdpsm_complex* complex_values(const pmt::pmt_t& value, const char* key, size_t size)
{
    return samples(
        vector_values(value, pmt::is_c32vector(value), "complex64", key, size));
}

const float* float_values(const pmt::pmt_t& value, const char* key, size_t size)
{
    return static_cast<const float*>(
        vector_values(value, pmt::is_f32vector(value), "float32", key, size));
}

const uint8_t* byte_values(const pmt::pmt_t& value, const char* key, size_t size)
{
    return static_cast<const uint8_t*>(
        vector_values(value, pmt::is_u8vector(value), "uint8", key, size));
}

double number_value(const pmt::pmt_t& value, const char* key, double low, double high)
{
    const double number =
        pmt::is_real(value) || pmt::is_integer(value) ? pmt::to_double(value) : NAN;
    if (!(number >= low && number <= high))
        throw std::invalid_argument(std::string(key) +
                                    " is missing or out of range; pass it on as it came");
    return number;
}

pmt::pmt_t complex_vector(const mdpsm_complex* values, size_t size)
{
    return pmt::init_c32vector(size, reinterpret_cast<const gr_complex*>(values));
}

bool has_room(basic_block& block, const pmt::pmt_t& port, size_t limit)
{
    for (pmt::pmt_t rest = block.message_subscribers(port); pmt::is_pair(rest);
         rest = pmt::cdr(rest)) {
        const pmt::pmt_t reader = pmt::car(rest);
        const block_sptr other =
            cast_to_block_sptr(global_block_registry.block_lookup(pmt::car(reader)));
        if (other && other->nmsgs(pmt::cdr(reader)) >= limit && other->detail() &&
            !other->detail()->done() && !other->finished())
            return false;
    }
    return true;
}

} // namespace gr::mdpsm
