# SPDX-License-Identifier: GPL-3.0-or-later
# Keeps a conda environment and the system apart, because libraries from both do not work together.
# An active environment that has VOLK, as each with GNU Radio does, supplies everything. Any other,
# such as the base that every shell activates, supplies nothing. conda-build sets its own paths.

set(conda_prefix "$ENV{CONDA_PREFIX}")
if(NOT conda_prefix OR DEFINED ENV{CONDA_BUILD} OR CMAKE_CROSSCOMPILING)
  return()
endif()
if(NOT EXISTS "${conda_prefix}/include/volk")
  list(APPEND CMAKE_IGNORE_PREFIX_PATH "${conda_prefix}")
  return()
endif()

message(STATUS "Building for the conda environment ${conda_prefix}")
list(APPEND CMAKE_PREFIX_PATH "${conda_prefix}")
list(APPEND CMAKE_IGNORE_PREFIX_PATH / /usr /usr/local /opt/homebrew /opt/local)
if(CMAKE_INSTALL_PREFIX_INITIALIZED_TO_DEFAULT)
  set(CMAKE_INSTALL_PREFIX "${conda_prefix}" CACHE PATH "Where to install" FORCE)
endif()
set(CMAKE_INSTALL_LIBDIR lib CACHE PATH "Where libraries go, below the prefix")

# The environment's LDFLAGS put its libraries first. After an install, the programs of a newer
# build would then load the installed libmdpsm, and not their own.
foreach(kind EXE SHARED MODULE)
  string(REPLACE "-Wl,-rpath,${conda_prefix}/lib" ""
    CMAKE_${kind}_LINKER_FLAGS "${CMAKE_${kind}_LINKER_FLAGS}")
endforeach()
set(CMAKE_BUILD_RPATH "${PROJECT_BINARY_DIR}/lib/core" "${PROJECT_BINARY_DIR}/lib/blocks"
  "${conda_prefix}/lib")
set(environment_rpath "${conda_prefix}/lib")
