bierd_library(edge bierd_overlay)
