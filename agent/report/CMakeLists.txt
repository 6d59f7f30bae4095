bierd_library(report bierd_control bierd_dataplane bierd_router)
target_compile_definitions(bierd_report PRIVATE BIERD_VERSION="${PROJECT_VERSION}")
