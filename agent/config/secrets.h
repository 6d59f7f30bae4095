#pragma once

#include "base/digest.h"
#include "yaml/type.h"

namespace bierd::config {

/// Key material, for keys that must be named `secret` and `secret-file`: `reload --dry-run` hides the first
/// by that name. The path counts from the router file, and a final line end is not part of the secret.
yaml::Type<Secret> secret();
yaml::Type<Secret> secret_file();
/// For a record that has both keys: reports unless exactly one is given.
void require_one_secret(const yaml::Node& record, yaml::Errors& errors);

}  // namespace bierd::config
