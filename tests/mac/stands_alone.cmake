# SPDX-License-Identifier: GPL-3.0-or-later
# Fails if PROGRAM needs GNU Radio or ZeroMQ, itself or through another library.
file(GET_RUNTIME_DEPENDENCIES EXECUTABLES "${PROGRAM}"
  RESOLVED_DEPENDENCIES_VAR found
  UNRESOLVED_DEPENDENCIES_VAR missing
  CONFLICTING_DEPENDENCIES_PREFIX ambiguous)
set(libraries ${found} ${missing} ${ambiguous_FILENAMES})
list(TRANSFORM libraries REPLACE ".*/" "")
if(libraries MATCHES "gnuradio|zmq")
  message(FATAL_ERROR "${PROGRAM} needs GNU Radio or ZeroMQ: ${libraries}")
elseif(NOT libraries MATCHES "mdpsm")
  message(FATAL_ERROR "The libraries of ${PROGRAM} could not be listed: ${libraries}")
endif()
