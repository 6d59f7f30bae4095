bierd_library(bgp bierd_underlay)
