bierd_library(edge bierd_underlay)
