// SPDX-License-Identifier: GPL-3.0-or-later
/** The whole C API. types.h states the conventions. */
#ifndef MDPSM_MDPSM_H
#define MDPSM_MDPSM_H

#include <mdpsm/channel.h>
#include <mdpsm/design.h>
#include <mdpsm/detection.h>
#include <mdpsm/frame.h>
#include <mdpsm/ldpc.h>
#include <mdpsm/mapping.h>
#include <mdpsm/precoding.h>
#include <mdpsm/scheme.h>
#include <mdpsm/simulation.h>
#include <mdpsm/types.h>

#endif
