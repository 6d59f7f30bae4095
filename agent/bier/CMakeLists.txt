bierd_library(bier bierd_base)
target_include_directories(bierd_bier PUBLIC ${PROJECT_SOURCE_DIR})
