#include <cstdint>
#include <cstdlib>

#include "config/config.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    const auto file =
        bierd::config::parse({reinterpret_cast<const char*>(data), size}, "/nonexistent/bierd.yaml");
    if (file ? !bierd::config::describe_changes(*file, *file).empty() : file.error().empty()) std::abort();
    return 0;
}
