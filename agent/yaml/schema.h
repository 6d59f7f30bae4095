#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace bierd::yaml {

/// The shape of a value.
struct Schema {
    enum class Kind { anything, text, boolean, integer, choice, list, named, record, either };

    Kind kind = Kind::anything;
    int64_t min = 0;
    int64_t max = 0;
    std::vector<std::string> names;  ///< Of a choice.
    std::vector<Schema> children;    ///< The item, the properties or the alternatives.
    std::map<std::string, std::string> refused;

    // As a property of a record.
    std::string key;
    std::string description;
    bool required = false;
};

std::string to_json_schema(const Schema& schema, std::string_view title);

}  // namespace bierd::yaml
