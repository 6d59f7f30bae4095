bierd_library(static bierd_underlay)
