bierd_library(router bierd_bgp bierd_compiler bierd_config bierd_edge bierd_fixed bierd_isis bierd_oam bierd_ospf bierd_rib
              bierd_static)
