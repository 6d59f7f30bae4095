bierd_library(rib bierd_underlay absl::btree)
