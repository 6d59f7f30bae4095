bierd_library(base fmt::fmt)
# The shared spdlog would add 0.5 MB to the resident size.
target_link_libraries(bierd_base PRIVATE spdlog::spdlog_header_only PkgConfig::nettle)
