# What `cmake --install` and the Debian package hold. Neither needs the tests to be built.
set(CMAKE_SKIP_INSTALL_ALL_DEPENDENCY ON)
set(shipped ${PROJECT_SOURCE_DIR}/config)

install(TARGETS bierd bierctl bierlab)
install(DIRECTORY ${shipped}/ DESTINATION ${CMAKE_INSTALL_DATADIR}/bierd
        FILES_MATCHING PATTERN *.yaml PATTERN *.json REGEX "/config/(completion|debian|man)$" EXCLUDE)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs TYPE DOC)
install(FILES ${PROJECT_SOURCE_DIR}/README.md TYPE DOC)
install(FILES ${PROJECT_SOURCE_DIR}/LICENSE TYPE DOC RENAME copyright)
foreach(page bierctl.1 bierlab.1 bierd.yaml.5 bierd.8)
    string(REGEX MATCH "[0-9]$" section ${page})
    install(FILES ${shipped}/man/${page} DESTINATION ${CMAKE_INSTALL_MANDIR}/man${section})
endforeach()
install(DIRECTORY ${shipped}/completion/ DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)

# The unit names its programs by their full paths, and the prefix is known only at install time.
string(CONFIGURE [[
    set(programs "@CMAKE_INSTALL_BINDIR@")
    cmake_path(ABSOLUTE_PATH programs BASE_DIRECTORY "${CMAKE_INSTALL_PREFIX}")
    file(READ "@shipped@/bierd.service" unit)
    string(REPLACE "=/usr/bin/" "=${programs}/" unit "${unit}")
    file(WRITE "@PROJECT_BINARY_DIR@/bierd.service" "${unit}")
    file(REMOVE "$ENV{DESTDIR}${CMAKE_INSTALL_PREFIX}/lib/systemd/system/bierd.service")
]] write_unit @ONLY)
install(CODE "${write_unit}")
install(FILES ${PROJECT_BINARY_DIR}/bierd.service DESTINATION lib/systemd/system)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The bierd project <root@localhost>")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "BIER multicast router for Linux")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "bierd replicates multicast packets in XDP and TC, as RFC 8279 describes, and
learns the network through OSPFv2, OSPFv3, IS-IS or BGP. bierctl inspects it,
and bierlab builds whole networks from namespaces on one machine.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "init-system-helpers, iproute2")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bird2, frr, graphviz")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
file(GLOB CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${shipped}/debian/*)
include(CPack)
