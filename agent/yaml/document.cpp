#include "yaml/document.h"

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>

#include "base/format.h"
#include "base/text.h"

namespace bierd::yaml {

const Node* Node::find(std::string_view name) const {
    auto found = std::ranges::find(children, name, &Node::key);
    if (found == children.end()) {
        found = std::ranges::find(children, name, [](const Node& child) { return lower_case(child.key); });
    }
    return found == children.end() ? nullptr : &*found;
}

const Node& Node::operator[](std::string_view name) const {
    const Node* child = find(name);
    return child != nullptr ? *child : *this;
}

const Node& Node::operator[](size_t index) const {
    return index < children.size() ? children[index] : *this;
}

void Errors::add(Position position, std::string message) {
    constexpr size_t most_listed = 1000;
    if (++count_ <= most_listed) errors_.emplace_back(position, std::move(message));
}

std::vector<std::string> Errors::lines() const {
    auto sorted = errors_;
    std::ranges::stable_sort(sorted, {}, &decltype(sorted)::value_type::first);
    // An error inside an anchor is met once for each alias.
    sorted.erase(std::unique(sorted.begin(), sorted.end()), sorted.end());
    if (count_ > errors_.size()) {
        sorted.emplace_back(sorted.back().first, fmt::format("and {} more errors", count_ - errors_.size()));
    }
    std::vector<std::string> lines;
    lines.reserve(sorted.size());
    for (const auto& [position, message] : sorted) {
        lines.push_back(
            printable(fmt::format("{}:{}:{}: {}", file_.string(), position.line, position.column, message)));
    }
    return lines;
}

Result<std::string> read_bytes(const std::filesystem::path& path) {
    std::ifstream file(path, std::ios::binary);
    std::string bytes;
    std::string block(size_t{1} << 16, '\0');
    while (file && bytes.size() <= max_file_size) {
        file.read(block.data(), std::ssize(block));
        bytes.append(block, 0, file.gcount());
    }
    if (!file.is_open() || file.bad())
        return fail("unreadable", "cannot read the file: {}", std::strerror(errno));
    return bytes;
}

Node load(Errors& errors) {
    const auto bytes = read_bytes(errors.file());
    if (bytes) return parse(*bytes, errors);
    errors.add(Position{}, bytes.error().message);
    return {};
}

}  // namespace bierd::yaml
