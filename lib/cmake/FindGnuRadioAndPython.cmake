# SPDX-License-Identifier: GPL-3.0-or-later
# Finds GNU Radio, the Python that imports it, and where that Python looks for packages.
# The first python3 on PATH (pyenv, conda) is often another one.

function(find_gnuradio_python)
  find_program(config_info gnuradio-config-info)
  get_filename_component(gnuradio_bin "${config_info}" DIRECTORY)
  string(REPLACE ":" ";" folders "${gnuradio_bin}:$ENV{PATH}:/usr/bin:/usr/local/bin")
  list(TRANSFORM folders APPEND /python3)
  foreach(python IN LISTS folders)
    if(EXISTS "${python}")
      execute_process(COMMAND "${python}" -c "from gnuradio import gr"
        RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
      if(NOT failed)
        set(Python3_EXECUTABLE "${python}" CACHE FILEPATH "The Python that has GNU Radio")
        return()
      endif()
    endif()
  endforeach()
endfunction()

if(NOT Python3_EXECUTABLE)
  find_gnuradio_python()
endif()
if(NOT Python3_EXECUTABLE)
  go_without(MDPSM_BLOCKS "The blocks need GNU Radio 3.10, and no python3 on PATH imports it \
(apps/quickstart.sh installs it; -DPython3_EXECUTABLE=... names its Python)")
  set(MDPSM_BLOCKS OFF)
  return()
endif()
find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter Development.Module)
include("${CMAKE_CURRENT_LIST_DIR}/Pybind.cmake")

# GNU Radio's package files would search for a Python once more.
set(ENABLE_PYTHON OFF CACHE BOOL "")
foreach(target Python::Python Python::Module Python::NumPy)
  if(NOT TARGET ${target})
    add_library(${target} INTERFACE IMPORTED)
  endif()
endforeach()
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fec fft)

# Through pkg-config, because gr-uhd's CMake files fail where UHD's headers are missing.
find_package(PkgConfig REQUIRED)
pkg_check_modules(Uhd QUIET IMPORTED_TARGET uhd)
pkg_check_modules(GrUhd QUIET IMPORTED_TARGET gnuradio-uhd uhd)

set(MDPSM_PYTHON_DIR "" CACHE STRING
  "Where the Python package goes, below the prefix; empty picks where Python looks")
if(NOT MDPSM_PYTHON_DIR)
  execute_process(COMMAND "${Python3_EXECUTABLE}" -c [[
import os, site, sys
prefix = os.path.abspath(sys.argv[1])
searched = [os.path.relpath(folder, prefix)
            for folder in site.getsitepackages() + [site.getusersitepackages()] ]
fallback = "lib/python%d.%d/site-packages" % sys.version_info[:2]
print(next((folder for folder in searched if folder.startswith("lib")), fallback), end="")
]] "${CMAKE_INSTALL_PREFIX}" OUTPUT_VARIABLE MDPSM_PYTHON_DIR)
endif()
message(STATUS "Python package: ${CMAKE_INSTALL_PREFIX}/${MDPSM_PYTHON_DIR}/gnuradio/mdpsm")
