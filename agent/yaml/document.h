// A YAML file as a tree of text, with aliases and merge keys resolved and every node's place kept.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"

namespace bierd::yaml {

inline constexpr size_t max_file_size = 16U << 20;
inline constexpr size_t max_depth = 32;
inline constexpr size_t max_nodes = 1'000'000;  ///< After aliases are expanded.

struct Position {
    int line = 1;
    int column = 1;

    auto operator<=>(const Position&) const = default;
};

struct Node {
    enum class Kind { null, scalar, sequence, mapping };

    Kind kind = Kind::null;
    Position position;
    std::string text;  ///< Of a scalar. What it means is up to the Type that reads it.
    std::vector<Node> children;
    std::string key;  ///< Set if the parent is a mapping.
    Position key_position;

    /// The child under a key, in any letter case, or nullptr.
    const Node* find(std::string_view name) const;
    /// The same, but this node in place of nullptr: the nearest place to report an error at.
    const Node& operator[](std::string_view name) const;
    const Node& operator[](size_t index) const;
};

/// Collects every error of one file.
class Errors {
public:
    explicit Errors(std::filesystem::path file) : file_(std::move(file)) {}

    void add(Position position, std::string message);
    void add(const Node& node, std::string message) { add(node.position, std::move(message)); }

    const std::filesystem::path& file() const { return file_; }
    size_t count() const { return count_; }
    /// "FILE:LINE:COLUMN: message", in the order of the file.
    std::vector<std::string> lines() const;

private:
    std::filesystem::path file_;
    std::vector<std::pair<Position, std::string>> errors_;
    size_t count_ = 0;
};

/// Takes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark. After an error the tree may be partial.
Node parse(std::string_view bytes, Errors& errors);
/// The bytes of a file, up to just past the size that parse() refuses.
Result<std::string> read_bytes(const std::filesystem::path& path);
/// Reads and parses errors.file().
Node load(Errors& errors);

}  // namespace bierd::yaml
