#include "config/keys.h"

#include <algorithm>

#include "config/secrets.h"
#include "config/values.h"

namespace bierd::config {

using underlay::Key;
using yaml::Errors;
using yaml::Node;

yaml::Type<std::vector<Key>> key_list(yaml::Record<Key> key) {
    key.optional("secret", &Key::secret, secret(), "The secret itself")
        .optional("secret-file", &Key::secret, secret_file(), "A file that holds the secret");
    const auto with_one_secret = key.type().checked(
        [](const Key&, const Node& node, Errors& errors) { require_one_secret(node, errors); });
    return distinct(with_one_secret, &Key::id, "key")
        .checked([](const std::vector<Key>& keys, const Node& node, Errors& errors) {
            if (keys.empty()) errors.add(node, "give at least one key");
        });
}

void check_send_key(const std::vector<Key>& keys, std::optional<uint32_t> send_key,
                    const Node& authentication, Errors& errors) {
    if (send_key && std::ranges::count(keys, *send_key, &Key::id) == 0)
        errors.add(authentication["send-key"], fmt::format("there is no key {}", *send_key));
}

}  // namespace bierd::config
