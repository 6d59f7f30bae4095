bierd_library(control bierd_bier nlohmann_json::nlohmann_json)
