find_package(Catch2 REQUIRED)
add_custom_target(tests)

# bierd_test(NAME DEPENDENCY...) makes bin/NAME_test from the sources of the current folder.
function(bierd_test name)
    bierd_sources(sources)
    add_executable(${name}_test ${sources})
    target_link_libraries(${name}_test PRIVATE test_support ${ARGN})
    # Tests take far longer to optimise than to run.
    target_compile_options(${name}_test PRIVATE -O0)
    add_test(NAME ${name} COMMAND ${name}_test)
    add_dependencies(tests ${name}_test)
endfunction()

# bierd_fuzzer(NAME DEPENDENCY...) makes bin/NAME_fuzzer from fuzz.cpp, which defines LLVMFuzzerTestOneInput.
# Its test replays the folder corpus/.
function(bierd_fuzzer name)
    add_executable(${name}_fuzzer fuzz.cpp)
    target_include_directories(${name}_fuzzer PRIVATE ${PROJECT_SOURCE_DIR}/tests)
    target_link_libraries(${name}_fuzzer PRIVATE ${ARGN})
    target_compile_options(${name}_fuzzer PRIVATE -fsanitize=fuzzer)
    target_link_options(${name}_fuzzer PRIVATE -fsanitize=fuzzer)
    add_test(NAME ${name}_corpus COMMAND ${name}_fuzzer -runs=0 ${CMAKE_CURRENT_SOURCE_DIR}/corpus)
    add_dependencies(tests ${name}_fuzzer)
endfunction()

bierd_subdirectories(.)
if(BIERD_SANITIZE AND CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
    bierd_subdirectories(fuzz)
endif()
