# SPDX-License-Identifier: GPL-3.0-or-later
# What other projects need in order to find the libraries, and the uninstall target.

include(CMakePackageConfigHelpers)
set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/mdpsm")
install(EXPORT mdpsm NAMESPACE mdpsm:: DESTINATION "${package_dir}")
if(MDPSM_BLOCKS)
  install(EXPORT blocks NAMESPACE mdpsm:: DESTINATION "${package_dir}")
endif()
write_basic_package_version_file(mdpsmConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES lib/cmake/mdpsmConfig.cmake "${PROJECT_BINARY_DIR}/mdpsmConfigVersion.cmake"
  DESTINATION "${package_dir}")

file(RELATIVE_PATH pc_to_include
  "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")
if(NOT CMAKE_INSTALL_PREFIX STREQUAL "/usr")
  set(pc_rpath [[-Wl,-rpath,${libdir}]])
endif()
configure_file(lib/cmake/mdpsm.pc.in mdpsm.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/mdpsm.pc"
  DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")

add_custom_target(uninstall
  COMMAND "${CMAKE_COMMAND}" -P "${PROJECT_SOURCE_DIR}/lib/cmake/Uninstall.cmake"
  WORKING_DIRECTORY "${PROJECT_BINARY_DIR}" VERBATIM)
