# SPDX-License-Identifier: GPL-3.0-or-later
# The build folder holds a package that works in place: links to the sources beside the
# extension module.
set(staged "${PROJECT_BINARY_DIR}/stage/gnuradio/mdpsm")
set(installed "${MDPSM_PYTHON_DIR}/gnuradio/mdpsm")

file(GLOB binding_sources CONFIGURE_DEPENDS bindings/*.cc)
Python3_add_library(mdpsm_python MODULE WITH_SOABI ${binding_sources})
target_include_directories(mdpsm_python PRIVATE "${PROJECT_SOURCE_DIR}/lib")
target_link_libraries(mdpsm_python PRIVATE gnuradio-mdpsm pybind11::headers ${CMAKE_DL_LIBS})
# Glue gains nothing from optimisation, which would double the time of a first build.
target_compile_options(mdpsm_python PRIVATE -O1)
file(RELATIVE_PATH to_libraries
  "${CMAKE_INSTALL_PREFIX}/${installed}" "${CMAKE_INSTALL_FULL_LIBDIR}")
set_target_properties(mdpsm_python PROPERTIES
  OUTPUT_NAME _native LIBRARY_OUTPUT_DIRECTORY "${staged}"
  INSTALL_RPATH "$ORIGIN/${to_libraries}" UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
install(TARGETS mdpsm_python DESTINATION "${installed}")

file(GLOB_RECURSE modules CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" *.py *.html)
foreach(module IN LISTS modules)
  get_filename_component(folder "${module}" DIRECTORY)
  file(MAKE_DIRECTORY "${staged}/${folder}")
  file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}/${module}" "${staged}/${module}"
    COPY_ON_ERROR SYMBOLIC)
  install(FILES "${module}" DESTINATION "${installed}/${folder}")
endforeach()
