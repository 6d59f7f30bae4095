bierd_library(underlay bierd_bier)
