// SPDX-License-Identifier: GPL-3.0-or-later
/** The LDPC code on arrays, whose shapes _ldpc.py has checked, and its blocks. */
#include "bindings.h"
#include "core/coded/block_code.h"
#include <gnuradio/fec/generic_decoder.h>
#include <gnuradio/fec/generic_encoder.h>
#include <gnuradio/mdpsm/coding.h>

namespace gr::mdpsm::bindings {
namespace {

class ldpc_kernel
{
public:
    ldpc_kernel(size_t k, size_t n, bool segment)
        : d_code(own(mdpsm_ldpc_create, mdpsm_ldpc_destroy, k, n, segment)),
          d_info(*mdpsm_ldpc_describe(d_code.get()))
    {
    }

    py::tuple describe() const
    {
        return py::make_tuple(d_info.code_blocks, d_info.base_graph, d_info.lifting);
    }

    array<uint8_t> encode(const array<uint8_t>& data, int version) const
    {
        const auto n_blocks = static_cast<size_t>(data.shape(0));
        array<uint8_t> sent({ n_blocks, d_info.n });
        uint8_t* to = sent.mutable_data();
        {
            const py::gil_scoped_release unlocked;
            for (size_t i = 0; i < n_blocks; i++)
                mdpsm_ldpc_encode(
                    d_code.get(), data.data() + i * d_info.k, version, to + i * d_info.n);
        }
        return sent;
    }

    py::tuple decode(const array<float>& llrs,
                     const std::vector<int>& versions,
                     int iterations) const
    {
        const auto n_blocks = static_cast<size_t>(llrs.shape(0));
        array<uint8_t> data({ n_blocks, d_info.k });
        array<bool> valid(llrs.shape(0));
        uint8_t* to = data.mutable_data();
        bool* flags = valid.mutable_data();
        {
            const py::gil_scoped_release unlocked;
            for (size_t i = 0; i < n_blocks; i++)
                flags[i] = mdpsm_ldpc_decode(d_code.get(),
                                             llrs.data() + i * versions.size() * d_info.n,
                                             versions.data(),
                                             versions.size(),
                                             iterations,
                                             to + i * d_info.k);
        }
        return py::make_tuple(data, valid);
    }

private:
    handle<mdpsm_ldpc> d_code;
    mdpsm_ldpc_info d_info;
};

size_t coded_length(int kind, size_t k, double rate, size_t multiple)
{
    const block_code_config config{
        static_cast<block_code_kind>(kind), k, rate, multiple
    };
    return mdpsm_block_code_length(
        own(mdpsm_block_code_create, mdpsm_block_code_destroy, &config).get());
}

size_t to_block_bits(const py::object& bits)
{
    return checks().attr("whole")("the block's size", bits, 0).cast<size_t>();
}

double to_code_rate(const py::object& rate)
{
    return checks().attr("ratio")("the code rate", rate).cast<double>();
}

int to_iterations(const py::object& iterations)
{
    return checks().attr("whole")("the number of iterations", iterations).cast<int>();
}

template <class Block>
using coding_class =
    py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

} // namespace

void bind_coding(py::module_& module)
{
    using object = const py::object&;
    constexpr int iterations = MDPSM_LDPC_ITERATIONS;
    py::class_<ldpc_kernel>(module, "ldpc_kernel")
        .def(py::init<size_t, size_t, bool>())
        .def("describe", &ldpc_kernel::describe)
        .def("encode", &ldpc_kernel::encode)
        .def("decode", &ldpc_kernel::decode);
    module.def("coded_length", coded_length);

    coding_class<ldpc_encoder>(
        module,
        "ldpc_encoder",
        "Packed bytes in; coded, interleaved and packed bytes out.")
        .def(py::init([](object bits, object rate, const std::string& length_tag) {
                 return ldpc_encoder::make(
                     to_block_bits(bits), to_code_rate(rate), length_tag);
             }),
             "block_bits"_a = 4096,
             "code_rate"_a = 0.5,
             "length_tag"_a = default_length_tag);
    coding_class<ldpc_decoder>(module, "ldpc_decoder", "LLRs in; packed bytes out.")
        .def(py::init([](object bits, object rate, object most) {
                 return ldpc_decoder::make(
                     to_block_bits(bits), to_code_rate(rate), to_iterations(most));
             }),
             "block_bits"_a = 4096,
             "code_rate"_a = 0.5,
             "iterations"_a = iterations)
        .def("blocks", &ldpc_decoder::blocks, "Decoded so far.")
        .def("failed_blocks",
             &ldpc_decoder::failed_blocks,
             "Those whose parity checks did not hold.");

    // Importing gr-fec makes its classes known. Most programs never need them.
    module.def(
        "ldpc_encoder_def",
        [](object bits, object rate) {
            py::module_::import("gnuradio.fec");
            return ldpc_encoder_def(to_block_bits(bits), to_code_rate(rate));
        },
        "block_bits"_a = 4096,
        "code_rate"_a = 0.5,
        "The code of `ldpc_encoder`, as an encoder object for gr-fec's blocks.");
    module.def(
        "ldpc_decoder_def",
        [](object bits, object rate, object most) {
            py::module_::import("gnuradio.fec");
            return ldpc_decoder_def(
                to_block_bits(bits), to_code_rate(rate), to_iterations(most));
        },
        "block_bits"_a = 4096,
        "code_rate"_a = 0.5,
        "iterations"_a = iterations,
        "The code of `ldpc_decoder`, as a decoder object for gr-fec's blocks.");
}

} // namespace gr::mdpsm::bindings
