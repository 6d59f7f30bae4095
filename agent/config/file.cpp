#include "base/text.h"
#include "config/config.h"

namespace bierd::config {
namespace {

void add_to_outline(const yaml::Node& node, const std::string& path, Outline& outline) {
    if (node.children.empty() && !path.empty())
        outline[path] = node.kind == yaml::Node::Kind::scalar ? node.text : "(empty)";
    for (size_t at = 0; at < node.children.size(); ++at) {
        const yaml::Node& child = node.children[at];
        const bool is_item = node.kind == yaml::Node::Kind::sequence;
        add_to_outline(
            child, is_item ? fmt::format("{}[{}]", path, at) : path + (path.empty() ? "" : ".") + child.key,
            outline);
    }
}

std::expected<File, ErrorLines> interpret(const yaml::Node& root, yaml::Errors& errors) {
    // After a syntax error there is no tree, and every key would seem to be missing.
    if (errors.count() > 0 && root.kind == yaml::Node::Kind::null) return std::unexpected(errors.lines());
    auto config = router_file().read(root, errors);
    if (errors.count() > 0) return std::unexpected(errors.lines());
    File file{std::move(*config)};
    add_to_outline(root, "", file.outline);
    return file;
}

}  // namespace

std::expected<File, ErrorLines> load(const std::filesystem::path& path) {
    yaml::Errors errors(path);
    return interpret(yaml::load(errors), errors);
}

std::expected<File, ErrorLines> parse(std::string_view text, const std::filesystem::path& path) {
    yaml::Errors errors(path);
    return interpret(yaml::parse(text, errors), errors);
}

std::vector<std::string> describe_changes(const File& before, const File& after) {
    if (before.config == after.config) return {};
    const auto shown = [](const std::string& path, const std::string& value) {
        return lower_case(path).ends_with(".secret") ? "(hidden)" : value;
    };
    std::vector<std::string> lines;
    for (const auto& [path, value] : before.outline) {
        if (!after.outline.contains(path)) lines.push_back(fmt::format("- {}: {}", path, shown(path, value)));
    }
    for (const auto& [path, value] : after.outline) {
        const auto old = before.outline.find(path);
        if (old == before.outline.end()) {
            lines.push_back(fmt::format("+ {}: {}", path, shown(path, value)));
        } else if (old->second != value) {
            lines.push_back(
                fmt::format("~ {}: {} -> {}", path, shown(path, old->second), shown(path, value)));
        }
    }
    if (lines.empty()) lines.emplace_back("~ the content of a secret-file");
    return lines;
}

}  // namespace bierd::config
