#include "bierctl/json_text.h"

#include <algorithm>

#include "base/table.h"
#include "base/text.h"
#include "bier/types.h"

namespace bierd::bierctl {

std::string cell(const control::Json& value) {
    if (value.empty()) return "-";
    if (value.is_string())
        return value.get_ref<const std::string&>().empty() ? "-" : value.get<std::string>();
    if (value.is_boolean()) return value.get<bool>() ? "yes" : "no";
    if (value.is_array()) return join(value, ", ", cell);
    if (value.is_object())
        return join(value.items(), ", ",
                    [](const auto& item) { return item.key() + ' ' + cell(item.value()); });
    return value.dump();
}

void print_objects(const control::Json& objects) {
    std::vector<std::string> keys;
    for (const control::Json& object : objects) {
        for (const auto& item : object.items()) {
            if (std::ranges::count(keys, item.key()) == 0) keys.push_back(item.key());
        }
    }
    if (keys.empty()) {
        fmt::print("none\n");
        return;
    }
    Table table(texts_of(keys, upper_case));
    for (const control::Json& object : objects) {
        std::vector<std::string> cells;
        cells.reserve(keys.size());
        for (const std::string& key : keys) cells.push_back(object.contains(key) ? cell(object[key]) : "-");
        table.add(std::move(cells));
    }
    table.print();
}

std::string describe_encapsulations(const control::Json& encapsulations) {
    return join(encapsulations, ", ", [](const control::Json& range) {
        const unsigned first = range.at("first-id");
        const unsigned last = first + range.at("max-si").get<unsigned>();
        return fmt::format("{}/{} {}{}", cell(range.at("type")), cell(range.at("bsl")), first,
                           last > first ? fmt::format("-{}", last) : "");
    });
}

std::string describe_ids(const control::Json& ids) {
    std::vector<bier::BfrId> list;
    for (const control::Json& id : ids) list.emplace_back(id.get<uint16_t>());
    return bier::format_ids(list);
}

std::string safe_text(const control::Json& value) {
    return value.is_string() ? printable(value.get<std::string>()) : "-";
}

}  // namespace bierd::bierctl
