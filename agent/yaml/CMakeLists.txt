bierd_library(yaml bierd_base)
target_link_libraries(bierd_yaml PRIVATE PkgConfig::yamlcpp nlohmann_json::nlohmann_json)
