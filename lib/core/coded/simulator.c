// SPDX-License-Identifier: GPL-3.0-or-later
#include "coded/simulator.h"
#include "coded/simulator_state.h"
#include "support.h"

coded_simulator* mdpsm_coded_simulator_create(mdpsm_simulator* link,
                                              const block_code_config* config,
                                              mdpsm_error* error)
{
    const mdpsm_scheme_info* info = &link->scheme.info;
    block_code* code = mdpsm_block_code_create(config, error);
    if (!code)
        return NULL;
    const size_t k = config->k;
    const size_t n = mdpsm_block_code_length(code);
    const size_t bytes = MAX_LANES * (n * sizeof(float) + n + k) + k;
    void* workspace = NULL;
    coded_simulator* made = mdpsm_allocate_with_workspace(
        sizeof *made, bytes / VCOMPLEX_BYTES + 1, &workspace, error);
    if (!made) {
        mdpsm_block_code_destroy(code);
        return NULL;
    }
    const size_t uses = n / (size_t)info->bits_per_use;
    const size_t fades = (uses - 1) / (size_t)info->coherence + 1;
    *made = (coded_simulator){ link, code, k, n, uses, fades, .llrs = workspace };
    made->sent = (uint8_t*)(made->llrs + MAX_LANES * n);
    made->data = made->sent + MAX_LANES * n;
    made->found = made->data + MAX_LANES * k;
    return made;
}

void mdpsm_coded_simulator_destroy(coded_simulator* simulator)
{
    if (simulator)
        mdpsm_block_code_destroy(simulator->code);
    mdpsm_release(simulator);
}

size_t mdpsm_coded_fades(const coded_simulator* simulator) { return simulator->fades; }

void mdpsm_simulate_coded(coded_simulator* simulator,
                          const mdpsm_complex* const* w,
                          uint64_t first_block,
                          size_t n_blocks,
                          coded_tally* tally)
{
    mdpsm_prepare_soft(simulator->link);
    tally->link.blocks += (double)n_blocks;
    simulator->link->kernels->simulate_coded(simulator, w, first_block, n_blocks, tally);
}

void mdpsm_coded_channels(coded_simulator* simulator,
                          uint64_t first_block,
                          size_t n_blocks,
                          mdpsm_complex* const* known)
{
    simulator->link->kernels->coded_channels(simulator, first_block, n_blocks, known);
}
