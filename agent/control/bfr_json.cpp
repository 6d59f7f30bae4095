#include "control/bfr_json.h"

namespace bierd::control {

Json to_json(const bier::Bfr& bfr) {
    return {{"sub-domain", bfr.sub_domain.value},
            {"bfr-prefix", to_string(bfr.prefix)},
            {"bfr-id", bfr.bfr_id.value},
            {"encapsulations", to_json(bfr.encapsulations)},
            {"ignored", bfr.ignored ? Json(bfr.ignored->message) : Json()}};
}

Json to_json(const std::vector<bier::Encapsulation>& encapsulations) {
    Json all = Json::array();
    for (const bier::Encapsulation& range : encapsulations) {
        all.push_back({{"type", to_string(range.type)},
                       {"bsl", range.bsl.is_legal() ? Json(range.bsl.bits()) : Json()},
                       {"max-si", range.max_si},
                       {"first-id", range.first_id.value}});
    }
    return all;
}

Json to_json(const std::vector<bier::BfrId>& ids) {
    Json all = Json::array();
    for (const bier::BfrId id : ids) all.push_back(id.value);
    return all;
}

}  // namespace bierd::control
