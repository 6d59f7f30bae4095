#include "bierctl/show_bift.h"

#include <utility>

#include "base/table.h"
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

}  // namespace

void print_bifts(const Json& bifts) {
    for (const Json& bift : bifts) {
        if (&bift != &bifts.front()) fmt::print("\n");
        print_bift(bift);
    }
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

}  // namespace bierd::bierctl
