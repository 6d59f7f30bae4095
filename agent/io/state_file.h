// Small files in the run directory that one bierd leaves for the next.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace bierd::io {

/// The first line holds the format version and a checksum of the rest.
class StateFile {
public:
    StateFile(std::filesystem::path path, int version) : path_(std::move(path)), version_(version) {}

    /// Nothing if there is no file. One that is damaged or of another version is reported in the log.
    std::optional<std::string> load() const;
    /// Replaces the file atomically. A failure is logged.
    void save(std::string_view content) const;
    void remove() const;

private:
    std::string header(std::string_view content) const;

    std::filesystem::path path_;
    int version_;
};

}  // namespace bierd::io
