#include "bierctl/show.h"

#include "base/table.h"
#include "base/text.h"
#include "bierctl/json_text.h"
#include "bierctl/show_bift.h"

namespace bierd::bierctl {
namespace {

using control::Json;

/// Nested counts as "drops.ttl-expired", those at zero left out.
void add_counts(Table& table, const std::string& name, const Json& value) {
    if (value.is_object()) {
        for (const auto& item : value.items()) add_counts(table, name + '.' + item.key(), item.value());
    } else if (value != 0 || !name.contains('.') || name.starts_with("forwarded")) {
        table.add({name, cell(value)});
    }
}

/// Shortens the fields that are long in JSON.
void abridge(Json& row) {
    if (row.contains("encapsulations"))
        row["encapsulations"] = describe_encapsulations(row["encapsulations"]);
    if (row.contains("to")) row["to"] = describe_ids(row["to"]);
    if (row.contains("group") && row.contains("source") && row["source"].is_null()) row["source"] = "any";
    if (row.contains("next-hops")) {
        row["next-hops"] = join(row["next-hops"], ", ", [](const Json& hop) {
            return hop["via"].is_null() ? cell(hop["interface"])
                                        : fmt::format("{} on {}", cell(hop["via"]), cell(hop["interface"]));
        });
    }
}

/// Protocols have different columns, so each gets a table of its own.
void print_by_protocol(const Json& rows) {
    std::map<std::string, Json> tables;
    for (Json row : rows) {
        abridge(row);
        tables[row.value("protocol", "")].push_back(row);
    }
    if (tables.empty()) print_objects(rows);
    for (const auto& [protocol, table] : tables) {
        if (protocol != tables.begin()->first) fmt::print("\n");
        print_objects(table);
    }
}

void print_interfaces(Json interfaces) {
    Json details = Json::array();
    for (Json& interface : interfaces) {
        for (const Json& protocol : interface["protocols"]) {
            details.push_back({{"name", interface["name"]}});
            details.back().update(protocol);
        }
        interface.erase("protocols");
    }
    print_objects(interfaces);
    if (details.empty()) return;
    fmt::print("\n");
    print_by_protocol(details);
}

/// Single values first, then a table for each list.
void print_summary(const Json& result, const char* heading) {
    Table table({heading, "VALUE"});
    for (const auto& item : result.items()) {
        if (!item.value().is_array()) add_counts(table, item.key(), item.value());
    }
    table.print();
    for (const Json& list : result) {
        if (!list.is_array() || list.empty()) continue;
        fmt::print("\n");
        print_by_protocol(list);
    }
}

}  // namespace

int show(const Client& client, const std::string& topic, bool json) {
    const auto result = client.ask({{"command", "show"}, {"topic", topic}});
    if (!result) return report_failure(result.error());
    if (json) {
        topic == "bift" ? print_bifts_as_json(result->front()) : print_json(*result);
    } else if (topic == "bift") {
        print_bifts(result->front());
    } else if (topic == "status" || topic == "counters") {
        print_summary(*result, topic == "status" ? "STATUS" : "COUNTER");
    } else if (topic == "interfaces") {
        print_interfaces(result->front());
    } else {
        print_by_protocol(result->front());
    }
    return 0;
}

}  // namespace bierd::bierctl
