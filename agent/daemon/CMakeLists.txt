bierd_library(daemon bierd_report)
target_link_libraries(bierd_daemon PRIVATE PkgConfig::systemd)
