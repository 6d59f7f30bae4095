bierd_library(bfd bierd_underlay)
