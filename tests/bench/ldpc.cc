// SPDX-License-Identifier: GPL-3.0-or-later
/** The LDPC decoder against plain float C and IT++, for k = 8448 and n = 16896.
 *
 *  Each must first decode a block at 2 dB. It is then timed on one at 0 dB, which none
 * can decode, so all run ten full iterations. Times are for one information bit. */
#include "../core/plain_ldpc.h"
#include "bench.h"
#include "fec/ldpc_message.h"
#include <mdpsm/ldpc.h>

#include <itpp/comm/ldpc.h>

#include <random>

namespace {

constexpr int k = 8448, n = 16896, z = 384, rows = 24, iterations = 10;
constexpr int punctured = PUNCTURED_COLUMNS * z;
using bits = std::vector<uint8_t>;

std::vector<float> received(const bits& sent, double ebn0_db)
{
    const double variance = std::pow(10, -ebn0_db / 10);
    const signal_t noise = gaussians(n, 1);
    std::vector<float> llrs(n);
    for (size_t i = 0; i < n; i++)
        llrs[i] = static_cast<float>(
            2 * (2.0 * sent[i] - 1 + std::sqrt(2 * variance) * noise[i].real()) /
            variance);
    return llrs;
}

itpp::LDPC_Parity lifted(const ldpc_block& block)
{
    const base_graph& graph = *block.graph;
    itpp::LDPC_Parity checks(rows * z, punctured + n);
    for (int row = 0; row < rows; row++)
        for (int i = 0; i < z; i++) {
            for (int e = graph.row_starts[row]; e < graph.row_starts[row + 1]; e++)
                checks.set(row * z + i,
                           graph.entries[e].column * z + (i + block.shifts[e]) % z,
                           1);
            if (row >= CORE_ROWS)
                checks.set(row * z + i, (graph.data_columns + row) * z + i, 1);
        }
    return checks;
}

} // namespace

void bench_ldpc()
{
    const auto code = own(mdpsm_ldpc_create, mdpsm_ldpc_destroy, k, n, false);
    const ldpc_block block = mdpsm_ldpc_message(k, 0.5).block;
    std::seed_seq seed{ 1 };
    std::mt19937 random(seed);
    bits data(k);
    bits sent(n);
    bits found(k);
    std::generate(data.begin(), data.end(), [&] { return random() & 1; });
    mdpsm_ldpc_encode(code.get(), data.data(), 0, sent.data());
    std::vector<float> llrs;

    const int version = 0;
    const auto ours = [&] {
        return mdpsm_ldpc_decode(
            code.get(), llrs.data(), &version, 1, iterations, found.data());
    };

    const auto decoder = std::make_unique<plain_decoder>();
    const auto plain = [&] {
        std::fill_n(decoder->totals, punctured, 0);
        std::transform(
            llrs.begin(), llrs.end(), decoder->totals + punctured, std::negate());
        plain_ldpc_decode(&block, rows, iterations, decoder.get());
        std::transform(decoder->totals, decoder->totals + k, found.begin(), [](float x) {
            return x < 0;
        });
    };

    // IT++ floods, and so needs about twice the iterations. With no table it runs
    // min-sum.
    const itpp::LDPC_Parity checks = lifted(block);
    itpp::LDPC_Code theirs(&checks, nullptr, false);
    theirs.set_llrcalc(itpp::LLR_calc_unit(12, 0, 7));
    itpp::QLLRvec in(punctured + n);
    itpp::QLLRvec out;
    in.zeros();
    const auto flooded = [&] {
        for (int i = 0; i < n; i++)
            in[punctured + i] = theirs.get_llrcalc().to_qllr(-llrs[i]);
        theirs.bp_decode(in, out);
        for (int i = 0; i < k; i++)
            found[i] = out[i] < 0;
    };

    llrs = received(sent, 2);
    theirs.set_exit_conditions(10 * iterations);
    for (const auto& decode :
         std::initializer_list<std::function<void()>>{ ours, plain, flooded }) {
        found.assign(k, 0);
        decode();
        require(found == data, "the decoded block");
    }
    llrs = received(sent, 0);
    theirs.set_exit_conditions(iterations, false);
    require(!ours(), "a block that is past decoding");
    compare("ldpc_plain", { k, ours }, { k, plain });
    compare("ldpc_itpp", { k, ours }, { k, flooded });
}
