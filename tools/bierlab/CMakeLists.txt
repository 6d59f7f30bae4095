bierd_program(bierlab bierd_config bierd_io nlohmann_json::nlohmann_json PkgConfig::yamlcpp)
