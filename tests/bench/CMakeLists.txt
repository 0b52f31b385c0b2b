# SPDX-License-Identifier: GPL-3.0-or-later
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(PkgConfig REQUIRED)
pkg_check_modules(Itpp REQUIRED IMPORTED_TARGET itpp)
find_library(MDPSM_LIQUID liquid REQUIRED)

# One program for each code path, with its peers built for the same instruction set. peers.sh
# puts liquid-dsp and IT++'s demodulator and decoder here; without them Debian's baseline builds serve.
set(peers "${PROJECT_BINARY_DIR}/peers")
set(MDPSM_BENCH_TARGETS "generic=native" CACHE STRING "Code paths to measure, each with its -march")
foreach(pair IN LISTS MDPSM_BENCH_TARGETS)
  string(REGEX MATCH "(.*)=(.*)" pair "${pair}")
  set(name bench_${CMAKE_MATCH_1})
  add_executable(${name} detection.cc ldpc.cc main.cc ofdm.cc plain_search.c precoding.cc soft.cc
    streaming.cc ../core/plain_ldpc.c)
  # The peers get every advantage that a user could give them. libmdpsm is built as shipped.
  target_compile_options(${name} PRIVATE -O3 -march=${CMAKE_MATCH_2} -ffast-math
    $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized> -Wno-uninitialized)
  if(CMAKE_MATCH_1 STREQUAL "avx512")
    target_compile_options(${name} PRIVATE -mprefer-vector-width=512)
  endif()
  set(built "${peers}/${CMAKE_MATCH_1}")
  if(EXISTS "${built}/libliquid.a")
    target_link_libraries(${name} PRIVATE "${built}/modulator_nd.o" "${built}/ldpc.o"
      "${built}/libliquid.a" fftw3f)
  else()
    target_link_libraries(${name} PRIVATE "${MDPSM_LIQUID}")
  endif()
  target_link_libraries(${name} PRIVATE mdpsm_internals Volk::volk Eigen3::Eigen PkgConfig::Itpp)
endforeach()
