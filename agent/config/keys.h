// The authentication keys of OSPF and IS-IS.
#pragma once

#include <optional>
#include <vector>

#include "underlay/key.h"
#include "yaml/type.h"

namespace bierd::config {

/// At least one key, each with an id of its own. `key` declares the id and the algorithm, and the secret is
/// added to it.
yaml::Type<std::vector<underlay::Key>> key_list(yaml::Record<underlay::Key> key);
void check_send_key(const std::vector<underlay::Key>& keys, std::optional<uint32_t> send_key,
                    const yaml::Node& authentication, yaml::Errors& errors);

}  // namespace bierd::config
