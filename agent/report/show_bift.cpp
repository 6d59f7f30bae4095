#include "report/show_bift.h"

#include "control/bfr_json.h"

namespace bierd::report {
namespace {

using control::Json;

struct BiftSnapshot {
    std::shared_ptr<const bier::Tables> tables;
    Links links;
    MacTable macs;
    std::set<Gateway> down;

    Json next_hop(const bier::Bifts& bifts, unsigned si, bier::HopIndex index) const {
        const bier::NextHop& hop = bifts.next_hops[index];
        Json tunnel;
        if (hop.tunnel)
            tunnel = {{"type", to_string(*hop.tunnel)},
                      {"source", to_string(bifts.own_prefix)},
                      {"destination", to_string(hop.bfr_nbr)}};
        return {
            {"bfr-nbr", to_string(hop.bfr_nbr)},      {"interface", name_of(hop.gateway.interface, links)},
            {"via", to_string(hop.gateway.address)},  {"type", to_string(hop.type)},
            {"bift-id", hop.first_id.value + si},     {"tunnel", tunnel},
            {"resolved", macs.contains(hop.gateway)}, {"down", down.contains(hop.gateway)}};
    }

    Json table(const bier::Bifts& bifts, unsigned si) const {
        std::map<bier::HopIndex, size_t> places;
        Json hops = Json::array();
        const auto place_of = [&](bier::HopIndex index) {
            const auto [entry, is_new] = places.try_emplace(index, hops.size());
            if (is_new) {
                hops.push_back(next_hop(bifts, si, index));
                hops.back()["f-bm"] = Json::array();
            }
            return entry->second;
        };
        Json entries = Json::array();
        for (const bier::Entry& entry : bifts.entries_of(si)) {
            Json paths = Json::array();
            for (const bier::Path& path : bifts.paths_of(entry)) {
                const size_t primary = place_of(path.primary);
                hops[primary]["f-bm"].push_back(entry.bfr_id.value);
                paths.push_back({{"primary", primary},
                                 {"backup", path.backup ? Json(place_of(*path.backup)) : Json()},
                                 {"protects", path.protects_node ? "node" : "link"}});
            }
            entries.push_back({{"bfr-id", entry.bfr_id.value},
                               {"bfr-prefix", to_string(IpPrefix::host(entry.bfr_prefix))},
                               {"local", entry.bfr_id == bifts.own_id},
                               {"next-hops", std::move(paths)}});
        }
        return {{"sub-domain", bifts.sub_domain.value},
                {"bsl", bifts.bsl.bits()},
                {"si", si},
                {"entries", std::move(entries)},
                {"next-hops", std::move(hops)}};
    }

    Json operator()() const {
        Json all = Json::array();
        for (const bier::Bifts& bifts : *tables) {
            for (unsigned si = 0; si < bifts.set_count(); ++si) {
                if (si == 0 || !bifts.entries_of(si).empty()) all.push_back(table(bifts, si));
            }
        }
        return {{"bifts", std::move(all)}};
    }
};

}  // namespace

Deferred show_bift(const Subject& subject) {
    const router::Status& status = subject.status;
    return BiftSnapshot{status.tables, status.links, status.macs, status.down};
}

}  // namespace bierd::report
