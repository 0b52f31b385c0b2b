// SPDX-License-Identifier: GPL-3.0-or-later
/** What the convolutional code and its decoder's kernels agree on. */
#ifndef MDPSM_CORE_FEC_VITERBI_H
#define MDPSM_CORE_FEC_VITERBI_H

/** A soft value lies within this distance of 128. The limit keeps one confident error
 *  from outweighing its neighbours, and suits decoders whose metrics have 8 bits. */
enum { MOST_SOFT = 72 };

/** As gr-fec writes them, with the newest bit lowest. */
enum { FIRST_POLYNOMIAL = 109, SECOND_POLYNOMIAL = 79 };

#endif
