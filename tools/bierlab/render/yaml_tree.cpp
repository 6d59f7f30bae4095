#include "bierlab/render/yaml_tree.h"

#include <yaml-cpp/emitter.h>

#include <algorithm>

#include "base/text.h"
#include "bierlab/system/failure.h"
#include "yaml/type.h"

namespace bierd::lab {
namespace {

using NodeKind = yaml::Node::Kind;

void place_at(yaml::Node& node, yaml::Position position) {
    node.position = node.key_position = position;
    for (yaml::Node& child : node.children) place_at(child, position);
}

void emit_node(YAML::Emitter& out, const yaml::Node& node) {
    if (node.kind == NodeKind::null) {
        out << YAML::Null;
        return;
    }
    if (node.kind == NodeKind::scalar) {
        out << node.text;
        return;
    }
    const bool mapping = node.kind == NodeKind::mapping;
    if (std::ranges::all_of(node.children, [](const yaml::Node& child) { return child.children.empty(); })) {
        out << YAML::Flow;
    }
    out << (mapping ? YAML::BeginMap : YAML::BeginSeq);
    for (const yaml::Node& child : node.children) {
        if (mapping) out << YAML::Key << child.key << YAML::Value;
        emit_node(out, child);
    }
    out << (mapping ? YAML::EndMap : YAML::EndSeq);
}

}  // namespace

yaml::Node make_tree(const std::string& text, yaml::Position position) {
    yaml::Errors errors("generated text");
    yaml::Node tree = yaml::parse(text, errors);
    if (errors.count() > 0) throw Failure("{}", join(errors.lines(), "\n"));
    place_at(tree, position);
    return tree;
}

yaml::Node& child_of(yaml::Node& mapping, const std::string& key) {
    const auto found = std::ranges::find(mapping.children, lower_case(key),
                                         [](const yaml::Node& child) { return lower_case(child.key); });
    if (found != mapping.children.end()) return *found;
    if (mapping.kind == NodeKind::null) mapping.kind = NodeKind::mapping;
    return mapping.children.emplace_back(
        yaml::Node{.position = mapping.position, .key = key, .key_position = mapping.position});
}

void merge_over(yaml::Node& base, const yaml::Node& overlay) {
    if (overlay.kind == NodeKind::null) return;
    if (base.kind != NodeKind::mapping || overlay.kind != NodeKind::mapping) {
        base.kind = overlay.kind;
        base.position = overlay.position;
        base.text = overlay.text;
        base.children = overlay.children;
        return;
    }
    for (const yaml::Node& child : overlay.children) {
        yaml::Node& target = child_of(base, child.key);
        target.key_position = child.key_position;
        merge_over(target, child);
    }
}

int64_t number_in(const yaml::Node* node, int64_t fallback) {
    yaml::Errors unused("");
    return node == nullptr ? fallback
                           : yaml::whole_number(0, UINT32_MAX).read(*node, unused).value_or(fallback);
}

std::string to_yaml(const yaml::Node& tree) {
    YAML::Emitter out;
    emit_node(out, tree);
    return std::string(out.c_str()) + "\n";
}

}  // namespace bierd::lab
