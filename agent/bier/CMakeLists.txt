bierd_library(bier bierd_base)
