bierd_library(isis bierd_underlay)
