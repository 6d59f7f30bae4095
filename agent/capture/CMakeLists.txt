bierd_library(capture bierd_bier)
target_link_libraries(bierd_capture PRIVATE bierd_ospf bierd_isis bierd_bgp PkgConfig::pcap)
