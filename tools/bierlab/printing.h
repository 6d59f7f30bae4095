// A table for people, or JSON for scripts.
#pragma once

#include <nlohmann/json.hpp>

#include <vector>

namespace bierd::lab {

using Report = nlohmann::ordered_json;

void print_json(const Report& report);
/// The heading of a column is its key in capitals.
void print_records(const Report& records, const std::vector<const char*>& keys);

}  // namespace bierd::lab
