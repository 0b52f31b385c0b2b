// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/code.h"

const channel_code* mdpsm_channel_code(int family)
{
#define CODE_ENTRY(number, code) [number] = &(code),
    static const channel_code* const codes[] = { MDPSM_FOR_EACH_CODE(CODE_ENTRY) };
    return family >= 0 && family < CODE_FAMILIES ? codes[family] : NULL;
}

bool mdpsm_code_is_offered(code_choice choice)
{
    if (choice.family == CODE_NONE)
        return choice.rate == 0 && choice.redundancy_version == 0;
    const channel_code* code = mdpsm_channel_code(choice.family);
    return code && choice.rate < CODE_RATES && code->errors[choice.rate].threshold > 0 &&
           choice.redundancy_version < code->redundancy_versions;
}

code_rate mdpsm_code_rate(code_choice choice)
{
#define RATE_ENTRY(data, sent) { data, sent },
    static const code_rate rates[] = { MDPSM_FOR_EACH_RATE(RATE_ENTRY) };
    return choice.family == CODE_NONE ? (code_rate){ 1, 1 } : rates[choice.rate];
}

size_t mdpsm_coded_length(code_choice choice, size_t n)
{
    const channel_code* code = mdpsm_channel_code(choice.family);
    return code ? code->coded_length(choice, n) : n;
}
