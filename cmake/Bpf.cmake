find_program(BPF_CLANG NAMES clang-19 clang REQUIRED)
find_program(BPFTOOL NAMES bpftool HINTS /usr/sbin REQUIRED)

set(BPF_FLAGS -target bpf -mcpu=v3 -O2 -g -std=gnu17 -fno-strict-aliasing -Wall -Wextra -Werror
              -idirafter /usr/include/${CMAKE_LIBRARY_ARCHITECTURE})

# bierd_skeleton(NAME SOURCE) makes the target NAME_skeleton: the object inside the header NAME.skel.h.
function(bierd_skeleton name source)
    set(folder ${PROJECT_BINARY_DIR}/generated)
    file(MAKE_DIRECTORY ${folder})
    add_custom_command(
        OUTPUT ${folder}/${name}.skel.h
        COMMAND ${BPF_CLANG} ${BPF_FLAGS} -MD -MF ${name}.d -MT ${folder}/${name}.skel.h -c ${source} -o ${name}.debug.o
        # Linking keeps the BTF and leaves out the DWARF.
        COMMAND ${BPFTOOL} gen object ${name}.bpf.o ${name}.debug.o
        COMMAND ${BPFTOOL} gen skeleton ${name}.bpf.o name ${name}_bpf > ${name}.skel.new
        COMMAND ${CMAKE_COMMAND} -E rename ${name}.skel.new ${name}.skel.h
        DEPENDS ${source}
        DEPFILE ${folder}/${name}.d
        WORKING_DIRECTORY ${folder}
        VERBATIM)
    add_custom_target(${name}_skeleton_header DEPENDS ${folder}/${name}.skel.h)
    add_library(${name}_skeleton INTERFACE)
    add_dependencies(${name}_skeleton ${name}_skeleton_header)
    target_include_directories(${name}_skeleton SYSTEM INTERFACE ${folder})
    target_link_libraries(${name}_skeleton INTERFACE PkgConfig::bpf)
endfunction()
