#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "io/file_descriptor.h"

namespace bierd::lab {

using Path = std::filesystem::path;

io::FileDescriptor open_file(const Path& path, int flags);
/// Empty if the file cannot be read.
std::string read_file(const Path& path);
void write_file(const Path& path, std::string_view text);
std::string last_lines(const Path& path, size_t count);

/// Looks beside the running program first, then along PATH and in the places of system programs.
Path find_program(const std::string& name);
/// The directory of the running program.
Path own_directory();

}  // namespace bierd::lab
