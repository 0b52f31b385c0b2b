# SPDX-License-Identifier: GPL-3.0-or-later
# Parts whose option is AUTO, ON or OFF. With AUTO, one that cannot be built costs only itself.

function(optional_part option help)
  set(${option} AUTO CACHE STRING "${help}: AUTO (if possible), ON or OFF")
  set_property(CACHE ${option} PROPERTY STRINGS AUTO ON OFF)
endfunction()

function(go_without option reason)
  if(NOT "${${option}}" STREQUAL "AUTO")
    message(FATAL_ERROR "${reason}. Set -D${option}=OFF to build the rest.")
  endif()
  message(NOTICE "Left out: ${reason}. The rest is built.")
endfunction()

# Sets <name>_compiles for the C++ `sources`, and keeps the compiler's words in <name>.log.
# A success is cached until UHD's headers change.
function(compiles_against_uhd name sources)
  file(GLOB headers "${Uhd_INCLUDEDIR}/uhd/*.hpp")
  set(stamp "${Uhd_VERSION} ${CMAKE_CXX_FLAGS}")
  foreach(header IN LISTS headers)
    file(TIMESTAMP "${header}" changed "%s")
    string(MD5 stamp "${stamp} ${changed}")
  endforeach()
  if(${name}_compiles AND "${${name}_stamp}" STREQUAL "${stamp}")
    return()
  endif()
  set(trial "${CMAKE_CURRENT_BINARY_DIR}/${name}")
  list(JOIN sources "\"\n#include \"" text)
  file(WRITE "${trial}.cc" "#include \"${text}\"\n")
  set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
  set(folders "${CMAKE_CURRENT_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}/lib" "${PROJECT_SOURCE_DIR}/include")
  try_compile(${name}_compiles "${trial}-trial" "${trial}.cc" LINK_LIBRARIES ${ARGN}
    CMAKE_FLAGS "-DINCLUDE_DIRECTORIES=${folders}" OUTPUT_VARIABLE output)
  file(WRITE "${trial}.log" "${output}")
  set(${name}_stamp "${stamp}" CACHE INTERNAL "")
endfunction()
