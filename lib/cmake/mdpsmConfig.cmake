# SPDX-License-Identifier: GPL-3.0-or-later
# find_package(mdpsm) gives mdpsm::mdpsm, the C library.
# With COMPONENTS blocks it also gives mdpsm::gnuradio-mdpsm, the C++ blocks.

include("${CMAKE_CURRENT_LIST_DIR}/mdpsm.cmake")
if("blocks" IN_LIST mdpsm_FIND_COMPONENTS)
  include(CMakeFindDependencyMacro)
  find_dependency(Gnuradio 3.10)
  include("${CMAKE_CURRENT_LIST_DIR}/blocks.cmake")
endif()
