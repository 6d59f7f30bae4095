#pragma once

#include "bier/validation.h"
#include "control/protocol.h"

namespace bierd::control {

/// A row of `show bfrs`.
Json to_json(const bier::Bfr& bfr);
Json to_json(const std::vector<bier::Encapsulation>& encapsulations);
Json to_json(const std::vector<bier::BfrId>& ids);

}  // namespace bierd::control
