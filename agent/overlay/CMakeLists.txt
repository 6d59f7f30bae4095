bierd_library(overlay bierd_underlay)
