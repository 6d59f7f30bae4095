bierd_library(fixed bierd_overlay)
