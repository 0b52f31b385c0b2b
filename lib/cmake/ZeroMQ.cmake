# SPDX-License-Identifier: GPL-3.0-or-later
# Gives the target PkgConfig::ZeroMQ.
pkg_check_modules(ZeroMQ REQUIRED IMPORTED_TARGET libzmq)

# zmq.h needs only its own folder. CMake orders the flags for Kerberos differently on its second
# run, which would compile the blocks again.
set_target_properties(PkgConfig::ZeroMQ PROPERTIES
  INTERFACE_COMPILE_OPTIONS "" INTERFACE_INCLUDE_DIRECTORIES "${ZeroMQ_INCLUDEDIR}")
