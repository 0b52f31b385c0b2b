// SPDX-License-Identifier: GPL-3.0-or-later
/** The payload reader's functions for any format. Each does the job of the function in
 *  mdpsm/frame.h whose name it has without `ofdm_`. `kept` is as in channel_code. */
#ifndef MDPSM_CORE_OFDM_PAYLOAD_H
#define MDPSM_CORE_OFDM_PAYLOAD_H

#include "ofdm/synchroniser.h"

MDPSM_API mdpsm_payload mdpsm_ofdm_read_payload(mdpsm_payload_reader* reader,
                                                const ofdm_frame* frame,
                                                soft_buffer* kept);

MDPSM_API void mdpsm_ofdm_estimate_training(mdpsm_payload_reader* reader,
                                            const ofdm_frame* frame,
                                            mdpsm_complex* g);

MDPSM_API float mdpsm_ofdm_detect_payload(mdpsm_payload_reader* reader,
                                          const ofdm_frame* frame,
                                          const mdpsm_complex* g,
                                          float* llrs,
                                          mdpsm_complex* points);

/** Does that for up to `n` payload symbols from `first` on, and leaves the other LLRs as
 * they are. So two readers can share a payload. The EVM comes with the first symbols. */
MDPSM_API float mdpsm_ofdm_detect_symbols(mdpsm_payload_reader* reader,
                                          const ofdm_frame* frame,
                                          const mdpsm_complex* g,
                                          int first,
                                          int n,
                                          float* llrs);

MDPSM_API const uint8_t* mdpsm_ofdm_decode_payload(mdpsm_payload_reader* reader,
                                                   const payload_format* format,
                                                   const float* llrs,
                                                   soft_buffer* kept);

#endif
