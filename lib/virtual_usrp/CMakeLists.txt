# SPDX-License-Identifier: GPL-3.0-or-later
find_package(PkgConfig REQUIRED)
pkg_check_modules(Uhd REQUIRED IMPORTED_TARGET uhd)
find_package(Threads REQUIRED)

add_library(mdpsm_virtual_usrp MODULE
  air.cc device.cc listener.cc propagation.c settings.cc streamers.cc)
target_include_directories(mdpsm_virtual_usrp PRIVATE ..)
target_link_libraries(mdpsm_virtual_usrp PRIVATE mdpsm PkgConfig::Uhd Threads::Threads rt)
set_target_properties(mdpsm_virtual_usrp PROPERTIES
  UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0 INSTALL_RPATH "$ORIGIN/../.."
  LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib/core/uhd/modules")

# Beside a UHD of the same prefix, every UHD program loads it from here.
install(TARGETS mdpsm_virtual_usrp DESTINATION "${CMAKE_INSTALL_LIBDIR}/uhd/modules")
