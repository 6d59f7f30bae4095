bierd_library(ospf bierd_underlay)
