bierd_library(services bierd_io bierd_bfd bierd_bgp bierd_edge bierd_isis bierd_oam bierd_ospf
              nlohmann_json::nlohmann_json)
