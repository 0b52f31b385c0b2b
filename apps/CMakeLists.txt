# SPDX-License-Identifier: GPL-3.0-or-later
set(data_dir "${CMAKE_INSTALL_DATADIR}/gr-mdpsm")

# Writes a launcher that finds the other folders from its own.
function(configure_launcher output bin python data manual blocks)
  file(RELATIVE_PATH launcher_to_python "${bin}" "${python}")
  file(RELATIVE_PATH launcher_to_data "${bin}" "${data}")
  file(RELATIVE_PATH launcher_to_blocks "${bin}" "${blocks}")
  file(RELATIVE_PATH launcher_to_manual "${bin}" "${manual}")
  configure_file(launcher.py "${output}" @ONLY)
endfunction()

configure_launcher("${PROJECT_BINARY_DIR}/bin/mdpsm" "${PROJECT_BINARY_DIR}/bin"
  "${PROJECT_BINARY_DIR}/stage" "${CMAKE_CURRENT_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}/docs"
  "${PROJECT_SOURCE_DIR}/grc")
configure_launcher("${CMAKE_CURRENT_BINARY_DIR}/mdpsm" "${CMAKE_INSTALL_FULL_BINDIR}"
  "${CMAKE_INSTALL_PREFIX}/${MDPSM_PYTHON_DIR}" "${CMAKE_INSTALL_PREFIX}/${data_dir}"
  "${CMAKE_INSTALL_PREFIX}/${data_dir}/docs" "${CMAKE_INSTALL_FULL_DATADIR}/gnuradio/grc/blocks")

install(PROGRAMS "${CMAKE_CURRENT_BINARY_DIR}/mdpsm" TYPE BIN)
install(FILES doctor.py DESTINATION "${data_dir}")
install(DIRECTORY ./ DESTINATION "${data_dir}" FILES_MATCHING PATTERN "*.grc"
  PATTERN __pycache__ EXCLUDE)
# Not under share/doc, which slim systems empty: `mdpsm labs` copies the handouts from here.
install(DIRECTORY "${PROJECT_SOURCE_DIR}/docs" DESTINATION "${data_dir}" PATTERN mdpsm.1 EXCLUDE)

file(ARCHIVE_CREATE OUTPUT "${CMAKE_CURRENT_BINARY_DIR}/mdpsm.1.gz"
  PATHS "${PROJECT_SOURCE_DIR}/docs/mdpsm.1" FORMAT raw COMPRESSION GZip)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/docs/mdpsm.1")
install(FILES "${CMAKE_CURRENT_BINARY_DIR}/mdpsm.1.gz" DESTINATION "${CMAKE_INSTALL_MANDIR}/man1")
