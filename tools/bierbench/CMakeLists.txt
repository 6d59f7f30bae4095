if(NOT BIERD_TESTS)
    return()
endif()

bierd_skeleton(bench ${CMAKE_CURRENT_SOURCE_DIR}/bench.bpf.c)
# Not a library, because each benchmark registers itself and nothing else refers to it.
bierd_sources(sources)
add_executable(bierbench ${sources})
target_link_libraries(bierbench PRIVATE bierlab_lib bierd_compiler bierd_dataplane bench_skeleton CLI11::CLI11)
add_dependencies(bierbench bierd bierctl bierlab)
