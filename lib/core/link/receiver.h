// SPDX-License-Identifier: GPL-3.0-or-later
/** The synchroniser of mdpsm/frame.h reads the headers that the waveform's synchroniser
 *  finds. These are its functions for headers of any version. */
#ifndef MDPSM_CORE_LINK_RECEIVER_H
#define MDPSM_CORE_LINK_RECEIVER_H

#include "link/header.h"
#include "ofdm/synchroniser.h"

typedef struct {
    link_header header;
    /** It is of another scheme or for another mobile, so its payload has not been read.
     */
    bool foreign;
    ofdm_frame signal;
} link_frame;

/** As mdpsm_next_frame. */
MDPSM_API bool mdpsm_receive_frame(mdpsm_synchroniser* synchroniser, link_frame* frame);

MDPSM_API ofdm_synchroniser* mdpsm_waveform_of(mdpsm_synchroniser* synchroniser);

#endif
