#include "io/state_file.h"

#include <fstream>

#include "base/checksum.h"
#include "base/log.h"

namespace bierd::io {

std::string StateFile::header(std::string_view content) const {
    return fmt::format("bierd-state version {} size {} checksum {:04x}", version_, content.size(),
                       internet_checksum(bytes_of(content)));
}

std::optional<std::string> StateFile::load() const {
    std::ifstream file(path_, std::ios::binary);
    if (!file) return std::nullopt;
    std::string whole(size_t{1} << 20, '\0');
    whole.resize(file.read(whole.data(), std::ssize(whole)).gcount());

    const size_t line_end = whole.find('\n');
    std::string content = whole.substr(line_end + 1);
    if (whole.substr(0, line_end) == header(content)) return content;
    log::warning("{} is damaged or not of format version {}; rebuilding it", path_.string(), version_);
    return std::nullopt;
}

void StateFile::save(std::string_view content) const {
    const std::filesystem::path draft = path_.string() + ".new";
    std::ofstream file(draft, std::ios::binary);
    file << header(content) << '\n' << content;
    file.close();
    std::error_code error = file ? std::error_code() : std::error_code(errno, std::generic_category());
    if (!error) std::filesystem::rename(draft, path_, error);
    if (error) log::error("cannot save {}: {}", path_.string(), error.message());
}

void StateFile::remove() const {
    std::error_code ignored;
    std::filesystem::remove(path_, ignored);
}

}  // namespace bierd::io
