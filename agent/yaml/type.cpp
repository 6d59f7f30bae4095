#include "yaml/type.h"

#include <algorithm>
#include <numeric>

#include "base/text.h"

namespace bierd::yaml {
namespace {

std::string in_quotes(std::string_view text) {
    constexpr size_t longest = 60;
    return fmt::format("'{}{}'", text.substr(0, longest), text.size() > longest ? "..." : "");
}

size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector<size_t> row(b.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char letter : a) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j < row.size(); ++j) {
            const size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
            diagonal = row[j];
            row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
        }
    }
    return row.back();
}

std::string unknown_key(const std::string& key, const Schema& schema) {
    const std::string typed = lower_case(key.substr(0, 100));
    const auto distance = [&](const Schema& property) {
        const bool shortened = typed.size() >= 3 && property.key.starts_with(typed);
        return shortened ? 1 : edit_distance(typed, property.key);
    };
    const auto nearest = std::ranges::min_element(schema.children, {}, distance);
    if (nearest != schema.children.end() && distance(*nearest) <= std::max<size_t>(2, typed.size() / 2)) {
        return fmt::format("unknown key {}; did you mean '{}'?", in_quotes(key), nearest->key);
    }
    return fmt::format("unknown key {}; the keys here are {}", in_quotes(key),
                       join(schema.children, ", ", [](const Schema& property) { return property.key; }));
}

}  // namespace

void report_mismatch(const Node& node, std::string_view expected, Errors& errors) {
    const std::string found = node.kind == Node::Kind::scalar     ? in_quotes(node.text)
                              : node.kind == Node::Kind::sequence ? "a list"
                              : node.kind == Node::Kind::mapping  ? "a mapping"
                                                                  : "nothing";
    errors.add(node, fmt::format("{}{}expected {}, found {}", node.key, node.key.empty() ? "" : ": ",
                                 expected, found));
}

Type<std::string> text() {
    return scalar<std::string>("text", [](const std::string& value) { return value; });
}

Type<bool> boolean() {
    auto type = scalar<bool>("true or false", [](const std::string& value) -> std::optional<bool> {
        const std::string word = lower_case(value);
        if (word == "true" || word == "yes" || word == "on") return true;
        if (word == "false" || word == "no" || word == "off") return false;
        return std::nullopt;
    });
    type.schema.kind = Schema::Kind::boolean;
    return type;
}

Type<int64_t> whole_number(int64_t min, int64_t max) {
    auto type =
        scalar<int64_t>(fmt::format("a whole number from {} to {}", min, max), [=](const std::string& value) {
            const auto number = value.starts_with("0x") ? parse_number<int64_t>(value.substr(2), 16)
                                                        : parse_number<int64_t>(value);
            return number && *number >= min && *number <= max ? number : std::nullopt;
        });
    type.schema = {.kind = Schema::Kind::integer, .min = min, .max = max};
    return type;
}

Type<size_t> name_index(std::vector<std::string> names, std::map<std::string, std::string> refused) {
    Schema schema{.kind = Schema::Kind::choice, .names = std::move(names), .refused = std::move(refused)};
    return {[schema](const Node& node, Errors& errors) -> std::optional<size_t> {
                const std::string name = lower_case(node.text);
                const auto found = std::ranges::find(schema.names, name);
                if (found != schema.names.end()) return found - schema.names.begin();
                if (schema.refused.contains(name)) {
                    errors.add(node, schema.refused.at(name));
                } else {
                    report_mismatch(node, "one of " + join(schema.names, ", "), errors);
                }
                return std::nullopt;
            },
            schema};
}

void visit_properties(const Node& node, const Schema& schema, Errors& errors,
                      const std::function<void(size_t, const Node&)>& visit) {
    if (node.kind != Node::Kind::mapping && node.kind != Node::Kind::null) {
        report_mismatch(node, "a mapping of keys to values", errors);
        return;
    }
    std::vector<bool> seen(schema.children.size());
    for (const Node& child : node.children) {
        const std::string key = lower_case(child.key);
        const size_t index = std::ranges::find(schema.children, key, &Schema::key) - schema.children.begin();
        if (index == seen.size()) {
            errors.add(child.key_position, schema.refused.contains(key) ? schema.refused.at(key)
                                                                        : unknown_key(child.key, schema));
        } else if (seen[index]) {
            errors.add(child.key_position, fmt::format("duplicate key '{}': it is given twice", key));
        } else {
            seen[index] = true;
            visit(index, child);
        }
    }
    for (size_t index = 0; index < seen.size(); ++index) {
        const Schema& property = schema.children[index];
        if (property.required && !seen[index])
            errors.add(node, fmt::format("the key '{}' is missing", property.key));
    }
}

}  // namespace bierd::yaml
