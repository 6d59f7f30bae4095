bierd_sources(sources)
add_library(test_simulator STATIC ${sources})
target_include_directories(test_simulator PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(test_simulator PUBLIC bierd_underlay bierd_compiler)
