// SPDX-License-Identifier: GPL-3.0-or-later
/** The payload reader's functions for any format. Each does the job of the function in
 *  mdpsm/frame.h whose name it has without `ofdm_`. `kept` is as in channel_code. */
#ifndef MDPSM_CORE_OFDM_PAYLOAD_H
#define MDPSM_CORE_OFDM_PAYLOAD_H

#include "ofdm/synchroniser.h"
#include "ofdm/training_detail.h"
#include "sharing.h"

/** The reader then gives a part of each long job to a second thread. */
MDPSM_API void mdpsm_ofdm_share_work(mdpsm_payload_reader* reader, work_sharing sharing);

MDPSM_API mdpsm_payload mdpsm_ofdm_read_payload(mdpsm_payload_reader* reader,
                                                const ofdm_frame* frame,
                                                soft_buffer* kept);

/** That of the last frame whose training the reader has had. */
MDPSM_API training_detail mdpsm_ofdm_training_detail(const mdpsm_payload_reader* reader);

MDPSM_API training_detail mdpsm_ofdm_estimate_training(mdpsm_payload_reader* reader,
                                                       const ofdm_frame* frame,
                                                       mdpsm_complex* g);

MDPSM_API float mdpsm_ofdm_detect_payload(mdpsm_payload_reader* reader,
                                          const ofdm_frame* frame,
                                          const mdpsm_complex* g,
                                          training_detail detail,
                                          float* llrs,
                                          mdpsm_complex* points);

MDPSM_API const uint8_t* mdpsm_ofdm_decode_payload(mdpsm_payload_reader* reader,
                                                   const payload_format* format,
                                                   const float* llrs,
                                                   soft_buffer* kept);

#endif
