// Changing and writing YAML trees. Nodes keep their places, so an error still points into the lab file.
#pragma once

#include <string>

#include "yaml/document.h"

namespace bierd::lab {

/// From text that we wrote ourselves. Every node is placed at `position`.
yaml::Node make_tree(const std::string& text, yaml::Position position = {});

/// The child under a key, added as an empty node if there is none.
yaml::Node& child_of(yaml::Node& mapping, const std::string& key);

/// Mappings are merged key by key, an empty node changes nothing, and anything else replaces what was there.
void merge_over(yaml::Node& base, const yaml::Node& overlay);

/// The number in a scalar, or `fallback`.
int64_t number_in(const yaml::Node* node, int64_t fallback);

std::string to_yaml(const yaml::Node& tree);

}  // namespace bierd::lab
