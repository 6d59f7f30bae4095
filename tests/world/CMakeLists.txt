bierd_sources(sources)
add_library(test_world STATIC ${sources})
target_link_libraries(test_world PUBLIC bierd_router test_simulator)
