bierd_library(oam bierd_bier)
