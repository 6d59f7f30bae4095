#include "yaml/schema.h"

#include <algorithm>
#include <cctype>
#include <nlohmann/json.hpp>

namespace bierd::yaml {
namespace {

using Json = nlohmann::ordered_json;

Json describe(const Schema& schema);

Json describe_choice(const Schema& schema) {
    Json names = Json::array();
    for (const std::string& name : schema.names) {
        // An editor reads `level: 2` as a number.
        if (std::ranges::all_of(name, [](unsigned char c) { return std::isdigit(c) != 0; })) {
            names.push_back(std::stoll(name));
        }
        names.push_back(name);
    }
    return {{"enum", names}};
}

Json describe_record(const Schema& schema) {
    Json properties = Json::object();
    Json required = Json::array();
    for (const Schema& property : schema.children) {
        properties[property.key] = {{"description", property.description}};
        properties[property.key].update(describe(property));
        if (property.required) required.push_back(property.key);
    }
    Json record = {{"type", required.empty() ? Json::array({"object", "null"}) : Json("object")},
                   {"additionalProperties", false},
                   {"properties", properties}};
    if (!required.empty()) record["required"] = required;
    return record;
}

Json describe(const Schema& schema) {
    switch (schema.kind) {
        case Schema::Kind::anything: break;
        case Schema::Kind::text: return {{"type", Json::array({"string", "number", "boolean"})}};
        case Schema::Kind::boolean: return {{"type", "boolean"}};
        case Schema::Kind::integer:
            return {{"type", Json::array({"integer", "string"})},
                    {"pattern", "^([0-9]+|0x[0-9a-fA-F]+)$"},
                    {"minimum", schema.min},
                    {"maximum", schema.max}};
        case Schema::Kind::choice: return describe_choice(schema);
        case Schema::Kind::list:
            return {{"type", Json::array({"array", "null"})}, {"items", describe(schema.children.at(0))}};
        case Schema::Kind::named:
            return {{"type", Json::array({"object", "null"})},
                    {"additionalProperties", describe(schema.children.at(0))}};
        case Schema::Kind::record: return describe_record(schema);
        case Schema::Kind::either:
            return {
                {"anyOf", Json::array({describe(schema.children.at(0)), describe(schema.children.at(1))})}};
    }
    return Json::object();
}

}  // namespace

std::string to_json_schema(const Schema& schema, std::string_view title) {
    Json document = {{"$schema", "http://json-schema.org/draft-07/schema#"}, {"title", title}};
    document.update(describe(schema));
    return document.dump(2);
}

}  // namespace bierd::yaml
