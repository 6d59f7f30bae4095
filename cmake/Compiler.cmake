set(CMAKE_CXX_STANDARD 23)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_FLAGS_RELEASE "-O2")
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_UNITY_BUILD ${BIERD_UNITY})
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

add_compile_options(-Wall -Wextra -Wno-missing-field-initializers -fstack-protector-strong
                    -ffunction-sections -fdata-sections)
add_link_options(-Wl,--gc-sections -Wl,--as-needed)
# A bad index ends the process, which the kernel's forwarding outlives, rather than corrupting a table.
add_compile_definitions(_GLIBCXX_ASSERTIONS)

if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # g++ 12 raises these inside libstdc++'s optional, string and vector once they are inlined.
    add_compile_options(-Wno-maybe-uninitialized -Wno-restrict -Wno-stringop-overflow -Wno-stringop-overread
                        -Wno-array-bounds -Wno-free-nonheap-object -Wno-subobject-linkage -Wno-psabi)
else()
    # libstdc++ 12's stable_sort calls a function that it has itself deprecated.
    add_compile_options(-Wno-deprecated-declarations)
endif()
if(BIERD_WERROR)
    add_compile_options(-Werror)
endif()
if(BIERD_SANITIZE)
    add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=undefined -fno-omit-frame-pointer)
    # This check opens a pipe, and reports a fault when it cannot, as in the tests without free descriptors.
    add_compile_options(-fno-sanitize=vptr)
    add_link_options(-fsanitize=address,undefined)
endif()
if(BIERD_SANITIZE_THREADS)
    add_compile_options(-fsanitize=thread)
    add_link_options(-fsanitize=thread)
endif()
if(BIERD_FUZZ)
    add_compile_options(-fsanitize=fuzzer-no-link)
endif()
