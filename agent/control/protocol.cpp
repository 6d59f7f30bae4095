#include "control/protocol.h"

namespace bierd::control {

std::string dump(const Json& value, int indent) {
    return value.dump(indent, ' ', false, Json::error_handler_t::replace);
}

std::string reply_line(Result<Json> outcome) {
    Json reply = Json::object();
    if (outcome) {
        reply["result"] = std::move(*outcome);
    } else {
        reply["error"] = outcome.error().message;
    }
    return dump(reply) + '\n';
}

Result<Json> parse_request(std::string_view line) {
    // An ordered object is searched from its start, so very many keys would take quadratic time.
    constexpr int most_keys = 64;
    int keys = 0;
    bool too_complex = false;
    const auto limit = [&](int depth, Json::parse_event_t event, const Json&) {
        too_complex = too_complex || depth > 2 || (event == Json::parse_event_t::key && ++keys > most_keys) ||
                      (depth > 0 && event == Json::parse_event_t::object_start);
        return !too_complex;
    };
    Json request = Json::parse(line, limit, false);
    if (too_complex || !request.is_object() || !request.contains("command") ||
        !request["command"].is_string()) {
        return fail("bad-request", "a request is one flat JSON object with a \"command\"");
    }
    return request;
}

Json to_json(const Row& row) {
    Json object = Json::object();
    for (const auto& [key, field] : row) {
        object[key] = std::visit(
            []<class T>(const T& value) {
                if constexpr (std::is_same_v<T, std::monostate>) {
                    return Json();
                } else if constexpr (std::is_same_v<T, std::vector<NestedRow>>) {
                    Json rows = Json::array();
                    for (const NestedRow& nested : value) rows.push_back(to_json(nested.fields));
                    return rows;
                } else {
                    return Json(value);
                }
            },
            field);
    }
    return object;
}

Json to_json(const Tally& tally) {
    Json object = Json::object();
    for (const auto& [reason, count] : tally) object[reason] = count;
    return object;
}

}  // namespace bierd::control
