include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/pasde)
install(TARGETS pasde EXPORT pasde INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/cpp/include/pasde TYPE INCLUDE)
install(FILES ${PROJECT_SOURCE_DIR}/LICENSE DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/pasde)
# The package depends on no other, so the exported target is all of its configuration.
install(EXPORT pasde NAMESPACE pasde:: FILE pasdeConfig.cmake DESTINATION ${package_folder})
write_basic_package_version_file(pasdeConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/pasdeConfigVersion.cmake DESTINATION ${package_folder})
