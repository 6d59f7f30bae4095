# Every folder is one target, made of all the sources below it.
macro(bierd_sources variable)
    file(GLOB_RECURSE ${variable} CONFIGURE_DEPENDS *.cpp)
endmacro()

# bierd_library(NAME DEPENDENCY...) makes bierd_NAME. Headers are included by their path below agent/.
function(bierd_library name)
    bierd_sources(sources)
    add_library(bierd_${name} STATIC ${sources})
    target_include_directories(bierd_${name} PUBLIC ${PROJECT_SOURCE_DIR}/agent)
    target_link_libraries(bierd_${name} PUBLIC ${ARGN})
endfunction()

# For libraries without hot loops. Nearly all code ends up resident.
function(bierd_optimize_for_size)
    foreach(name IN LISTS ARGN)
        target_compile_options(bierd_${name} PRIVATE $<$<CONFIG:Release>:-Os>)
    endforeach()
endfunction()

# bierd_program(NAME DEPENDENCY...) makes bin/NAME from main.cpp, and NAME_lib from the rest for tests to link.
function(bierd_program name)
    bierd_sources(sources)
    list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
    add_library(${name}_lib STATIC ${sources})
    target_include_directories(${name}_lib PUBLIC ${PROJECT_SOURCE_DIR}/tools)
    target_link_libraries(${name}_lib PUBLIC ${ARGN})
    add_executable(${name} main.cpp)
    target_compile_definitions(${name} PRIVATE BIERD_VERSION="${PROJECT_VERSION}")
    target_link_libraries(${name} PRIVATE ${name}_lib CLI11::CLI11)
endfunction()

# Adds each folder, directly below the given ones, that has a CMakeLists.txt.
function(bierd_subdirectories)
    foreach(parent IN LISTS ARGN)
        file(GLOB lists CONFIGURE_DEPENDS ${parent}/*/CMakeLists.txt)
        foreach(list IN LISTS lists)
            cmake_path(GET list PARENT_PATH folder)
            add_subdirectory(${folder})
        endforeach()
    endforeach()
endfunction()
