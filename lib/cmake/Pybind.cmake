# SPDX-License-Identifier: GPL-3.0-or-later
# Gives the target gnuradio_pybind11: pybind11, set up to share its types with GNU Radio's bindings.
#
# Two extension modules know each other's classes only if pybind11 gave them the same key, such as
# __pybind11_internals_v4_gcc_libstdcpp_cxxabi1017__. After the version, it names the compiler, and
# conda-forge blanks that part. So the key is read from the installed GNU Radio, and used here too.

find_package(pybind11 CONFIG REQUIRED)
add_library(gnuradio_pybind11 INTERFACE)
target_link_libraries(gnuradio_pybind11 INTERFACE pybind11::headers)

function(follow_gnuradio_pybind11)
  execute_process(COMMAND "${Python3_EXECUTABLE}" -c
    "from gnuradio.gr import gr_python; print('\\nfile:' + gr_python.__file__, end='')"
    OUTPUT_VARIABLE printed ERROR_QUIET)
  if(NOT printed MATCHES "\nfile:(.+)$")
    return()
  endif()
  set(pattern "__pybind11_internals_v([0-9]+)([A-Za-z0-9_]*)__")
  file(STRINGS "${CMAKE_MATCH_1}" key REGEX "${pattern}" LIMIT_COUNT 1)
  if(NOT key MATCHES "${pattern}")
    return()
  endif()
  set(version "${CMAKE_MATCH_1}")
  set(tags "${CMAKE_MATCH_2}")

  # The version stands for a layout in memory, so the headers must really have it.
  file(STRINGS "${pybind11_INCLUDE_DIR}/pybind11/detail/internals.h" offered
    REGEX "define PYBIND11_INTERNALS_VERSION ${version}$")
  if(NOT offered)
    message(FATAL_ERROR "GNU Radio's bindings have version ${version} of pybind11's internals, which "
      "pybind11 ${pybind11_VERSION} in ${pybind11_INCLUDE_DIR} lacks. Install the pybind11 that "
      "GNU Radio was built with, or name its folder with -Dpybind11_DIR=...")
  endif()
  target_compile_definitions(gnuradio_pybind11 INTERFACE PYBIND11_INTERNALS_VERSION=${version}
    PYBIND11_COMPILER_TYPE="${tags}" PYBIND11_STDLIB="" PYBIND11_BUILD_ABI="")
  message(STATUS "pybind11 ${pybind11_VERSION}, with GNU Radio's key v${version}${tags}")
endfunction()

follow_gnuradio_pybind11()
