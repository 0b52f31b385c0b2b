# SPDX-License-Identifier: GPL-3.0-or-later
include("${PROJECT_SOURCE_DIR}/lib/cmake/ZeroMQ.cmake")

add_library(gnuradio-mdpsm SHARED
  backhaul.cc
  channel.cc
  demapper.cc
  effective_channel.cc
  equaliser.cc
  error_counter.cc
  fading_source.cc
  joint_weights.cc
  link_block.cc
  mapper.cc
  mistakes.cc
  neighbours.cc
  packet_ends.cc
  precoder.cc
  radio/aligner.cc
  radio/burst_clock.cc
  radio/carrier_precoder.cc
  radio/frame_modulator.cc
  radio/frame_synchroniser.cc
  radio/link_control.cc
  radio/mobile.cc
  radio/mobile_control.cc
  radio/outgoing.cc
  radio/payload_stages.cc
  radio/rate_control.cc
  radio/report_gate.cc
  radio/report_inbox.cc
  radio/report_sender.cc
  radio/report_socket.cc
  radio/sender.cc
  radio/stations.cc
  radio/trial_mobile.cc
  radio/trial_stations.cc
  radio/values.cc
  scheme.cc
  weights.cc)
# GNU Radio's headers take far longer to compile than these files do.
set_target_properties(gnuradio-mdpsm PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
target_compile_features(gnuradio-mdpsm PUBLIC cxx_std_17)
target_link_libraries(gnuradio-mdpsm PUBLIC mdpsm gnuradio::gnuradio-runtime
  PRIVATE gnuradio::gnuradio-fec gnuradio::gnuradio-fft PkgConfig::ZeroMQ)
target_include_directories(gnuradio-mdpsm PRIVATE ..)

install(TARGETS gnuradio-mdpsm EXPORT blocks)
install(DIRECTORY "${PROJECT_SOURCE_DIR}/include/gnuradio" TYPE INCLUDE)
