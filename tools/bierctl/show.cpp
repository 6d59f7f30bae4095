#include "bierctl/show.h"

#include "base/table.h"
#include "base/text.h"
#include "bierctl/json_text.h"

namespace bierd::bierctl {
namespace {

using control::Json;

/// bierd sends each next hop of a table once; scripts get it inside every entry.
Json expand_entry(const Json& entry, const Json& next_hops) {
    Json expanded = entry;
    for (Json& path : expanded["next-hops"]) {
        Json backup;
        if (!path["backup"].is_null()) {
            backup = next_hops.at(path["backup"].get<size_t>());
            backup.erase("f-bm");
            backup["protects"] = path["protects"];
        }
        path = next_hops.at(path["primary"].get<size_t>());
        path["backup"] = std::move(backup);
    }
    return expanded;
}

/// An entry a line, because with every F-BM in every entry the whole can run to a hundred megabytes.
void print_bifts_as_json(const Json& bifts) {
    fmt::print("{{\"bifts\": [");
    for (const Json& bift : bifts) {
        fmt::print("{}\n  {{\"sub-domain\": {}, \"bsl\": {}, \"si\": {}, \"entries\": [",
                   &bift == &bifts.front() ? "" : ",", bift["sub-domain"].dump(), bift["bsl"].dump(),
                   bift["si"].dump());
        const Json& entries = bift["entries"];
        for (const Json& entry : entries) {
            fmt::print("{}\n    {}", &entry == &entries.front() ? "" : ",",
                       control::dump(expand_entry(entry, bift["next-hops"])));
        }
        fmt::print("]}}");
    }
    fmt::print("]}}\n");
}

std::string describe_way(const Json& hop) {
    std::string text = cell(hop["interface"]);
    if (!hop["tunnel"].is_null()) text += fmt::format(" ({})", cell(hop["tunnel"]["type"]));
    if (hop["down"].get<bool>()) return text + " DOWN";
    return hop["resolved"].get<bool>() ? text : text + " UNRESOLVED";
}

void print_bift(const Json& bift) {
    fmt::print("Sub-domain {}, BSL {}, set {}\n", cell(bift["sub-domain"]), cell(bift["bsl"]),
               cell(bift["si"]));
    const Json& hops = bift["next-hops"];
    Table table({"BFR-ID", "BFR-PREFIX", "F-BM", "BFR-NBR", "INTERFACE", "BIFT-ID", "BACKUP"});
    for (const Json& entry : bift["entries"]) {
        std::string id = cell(entry["bfr-id"]);
        std::string prefix = cell(entry["bfr-prefix"]);
        if (entry["next-hops"].empty())
            table.add({id, prefix, "-", entry["local"].get<bool>() ? "this router" : "unreachable"});
        for (const Json& path : entry["next-hops"]) {
            const Json& hop = hops.at(path["primary"].get<size_t>());
            std::string backup = "-";
            if (!path["backup"].is_null()) {
                const Json& other = hops.at(path["backup"].get<size_t>());
                backup = fmt::format("{} on {}, for the {}", cell(other["bfr-nbr"]), describe_way(other),
                                     cell(path["protects"]));
            }
            const std::string fbm = describe_ids(hop["f-bm"]);
            constexpr size_t widest_fbm = 40;
            table.add({std::exchange(id, ""), std::exchange(prefix, ""),
                       fbm.size() > widest_fbm ? fbm.substr(0, fbm.rfind(',', widest_fbm)) + ", ..." : fbm,
                       cell(hop["bfr-nbr"]), describe_way(hop),
                       fmt::format("{} {}", cell(hop["type"]), cell(hop["bift-id"])), backup});
        }
    }
    table.print();
}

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
        for (const Json& bift : result->front()) {
            if (&bift != &result->front().front()) fmt::print("\n");
            print_bift(bift);
        }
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
