#include "bierlab/system/files.h"

#include <fcntl.h>

#include <cstdlib>
#include <fstream>
#include <sstream>
#include <vector>

#include "bierlab/system/failure.h"

namespace bierd::lab {

io::FileDescriptor open_file(const Path& path, int flags) {
    return io::FileDescriptor(must(::open(path.c_str(), flags | O_CLOEXEC, 0600), "open", path.native()));
}

std::string read_file(const Path& path) {
    std::ostringstream text;
    text << std::ifstream(path, std::ios::binary).rdbuf();
    return text.str();
}

void write_file(const Path& path, std::string_view text) {
    const auto file = open_file(path, O_WRONLY | O_CREAT | O_TRUNC);
    while (!text.empty()) {
        text.remove_prefix(must(::write(file.get(), text.data(), text.size()), "write", path.native()));
    }
}

std::string last_lines(const Path& path, size_t count) {
    std::string text = read_file(path);
    while (text.ends_with('\n')) text.pop_back();
    size_t start = text.size();
    while (start > 0 && (text[start - 1] != '\n' || --count > 0)) --start;
    return text.substr(start);
}

Path own_directory() {
    return std::filesystem::read_symlink("/proc/self/exe").parent_path();
}

Path find_program(const std::string& name) {
    const Path own = own_directory();
    std::vector<Path> places = {own};
    const char* search_path = std::getenv("PATH");
    std::istringstream entries(search_path != nullptr ? search_path : "");
    for (std::string entry; std::getline(entries, entry, ':');) {
        if (entry.starts_with('/')) places.emplace_back(entry);
    }
    places.insert(places.end(), {"/usr/sbin", "/sbin", "/usr/bin", "/usr/lib/frr"});
    for (const Path& place : places) {
        std::error_code unreadable;
        Path program = place / name;
        if (is_regular_file(program, unreadable) && ::access(program.c_str(), X_OK) == 0) return program;
    }
    throw Failure("cannot find the program '{}' beside {} or in PATH; is it installed?", name, own.string());
}

}  // namespace bierd::lab
