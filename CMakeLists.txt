cmake_minimum_required(VERSION 3.25)
project(bierd VERSION 0.1.0 LANGUAGES CXX)

option(BIERD_UNITY "Compile each library as one source, which halves a clean build" ON)
option(BIERD_WERROR "Treat compiler warnings as errors" OFF)
option(BIERD_TESTS "Build the tests and bierbench" ON)
option(BIERD_SANITIZE "Build with ASan and UBSan, and with clang also the libFuzzer targets" OFF)
option(BIERD_SANITIZE_THREADS "Build with TSan" OFF)
option(BIERD_FUZZ "Let the fuzzers see coverage in the libraries, which a replay of a corpus does without" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

include(GNUInstallDirs)
include(cmake/Compiler.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Targets.cmake)
include(cmake/Bpf.cmake)

bierd_skeleton(bierd ${PROJECT_SOURCE_DIR}/bpf/bierd.bpf.c)

bierd_subdirectories(agent tools)
bierd_optimize_for_size(bfd config control daemon edge fixed io kernel oam overlay report router services static yaml)
add_executable(bierd agent/main.cpp)
target_compile_definitions(bierd PRIVATE BIERD_VERSION="${PROJECT_VERSION}")
target_link_libraries(bierd PRIVATE bierd_daemon CLI11::CLI11)

if(BIERD_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
include(cmake/Install.cmake)
