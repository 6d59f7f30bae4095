bierd_library(base fmt::fmt)
target_link_libraries(bierd_base PRIVATE spdlog::spdlog OpenSSL::Crypto)
