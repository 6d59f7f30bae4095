bierd_library(kernel bierd_io)
target_link_libraries(bierd_kernel PRIVATE PkgConfig::nl)
