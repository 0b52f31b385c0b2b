# SPDX-License-Identifier: GPL-3.0-or-later
set(kernel_sources
  channel/fading_kernel.c
  channel/gaussian_kernel.c
  channel/propagate_kernel.c
  detection/aware_kernel.c
  detection/aware_qpsk_kernel.c
  detection/detect_kernel.c
  detection/soft_kernel.c
  frame/payload_kernel.c
  frame/sounding_kernel.c
  frame/spectra_kernel.c
  frame/tracking_kernel.c
  frame/viterbi_kernel.c
  precoding/joint_kernel.c
  precoding/joint_slope_kernel.c
  precoding/modes_kernel.c
  precoding/precode_kernel.c
  precoding/weights_kernel.c
  simd/layout_kernel.c
  simd/table_kernel.c
  simulation/rival_kernel.c
  simulation/simulate_kernel.c)

add_library(mdpsm SHARED
  channel/channel.c
  channel/fading.c
  detection/detector.c
  frame/adaptation.c
  frame/alignment.c
  frame/bundle.c
  frame/carrier_precoder.c
  frame/coding.c
  frame/crc.c
  frame/forecast.c
  frame/layout.c
  frame/mcs.c
  frame/modulator.c
  frame/payload.c
  frame/probe.c
  frame/search.c
  frame/smoothing.c
  frame/steering.c
  frame/synchroniser.c
  frame/wire.c
  mapping/error_count.c
  mapping/mapping.c
  precoding/codebook.c
  precoding/differences.c
  precoding/joint.c
  precoding/precoding.c
  scheme/alphabet.c
  scheme/angle.c
  scheme/scheme.c
  simd/dispatch.c
  simulation/beta_sampler.c
  simulation/deep.c
  simulation/design.c
  simulation/rivals.c
  simulation/simulator.c
  simulation/union_bound.c
  support.c)
add_library(mdpsm::mdpsm ALIAS mdpsm)
set_target_properties(mdpsm PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
target_include_directories(mdpsm
  PUBLIC "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>"
         "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>"
  PRIVATE .)
target_compile_definitions(mdpsm PRIVATE MDPSM_VERSION="${PROJECT_VERSION}")
# Contraction is off so that results depend on the source, not on the compiler's mood.
set(numeric_options -ffp-contract=off -fno-math-errno -fno-trapping-math
  $<$<C_COMPILER_ID:GNU>:-fcx-limited-range>)
target_compile_options(mdpsm PRIVATE ${numeric_options})
target_link_libraries(mdpsm PRIVATE Volk::volk m)

# Compiles every kernel once more, for one code path.
function(add_code_path path)
  string(TOUPPER ${path} upper)
  add_library(mdpsm_${path} OBJECT ${kernel_sources})
  target_include_directories(mdpsm_${path} PRIVATE . "${PROJECT_SOURCE_DIR}/include")
  target_compile_definitions(mdpsm_${path} PRIVATE
    MDPSM_PATH_${upper} MDPSM_PATH_NAME="${path}")
  target_compile_options(mdpsm_${path} PRIVATE ${numeric_options} ${ARGN})
  target_sources(mdpsm PRIVATE $<TARGET_OBJECTS:mdpsm_${path}>)
endfunction()

add_code_path(generic)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
  add_code_path(avx2 -mavx2 -mfma -mpopcnt)
  add_code_path(avx512 -mavx512f -mavx512dq -mavx512bw -mavx512vl -mfma -mpopcnt)
  target_compile_definitions(mdpsm PRIVATE MDPSM_HAVE_X86_PATHS)
endif()

install(TARGETS mdpsm EXPORT mdpsm)
install(DIRECTORY "${PROJECT_SOURCE_DIR}/include/mdpsm" TYPE INCLUDE)
