// What `bierctl show` prints.
#include <algorithm>

#include "base/text.h"
#include "isis/engine.h"

namespace bierd::isis {

namespace {

std::string topology_suffix(MtId mt_id) {
    return mt_id == standard_topology ? "" : fmt::format(" mt {}", mt_id);
}

std::string describe_neighbor(const IsReach& reach) {
    return fmt::format("{} metric {}{}", reach.neighbor, reach.metric, topology_suffix(reach.mt_id));
}

std::string describe_prefix(const IpReach& reach) {
    std::string text = fmt::format("{} metric {}{}{}", reach.prefix, reach.metric,
                                   topology_suffix(reach.mt_id), reach.down ? " down" : "");
    for (const auto& advertisement : reach.advertisements) {
        text += fmt::format(" sub-domain {} bfr-id {}", advertisement.sub_domain, advertisement.bfr_id);
    }
    return text;
}

Row lsp_row(const Database& database, Level level, const Lsp& lsp, Time now) {
    const LspSummary summary = lsp.summary(now);
    return {{"level", to_string(level)},
            {"lsp-id", to_string(summary.id)},
            {"hostname", text_or_null(database.hostname_of(summary.id.system()))},
            {"sequence", fmt::format("{:#010x}", summary.sequence)},
            {"checksum", fmt::format("{:#06x}", summary.checksum)},
            {"lifetime", int64_t{summary.lifetime}},
            {"attached", lsp.header.flags.attached},
            {"overload", lsp.header.flags.overload},
            {"neighbors", texts_of(lsp.content.neighbors, describe_neighbor)},
            {"prefixes", texts_of(lsp.content.prefixes, describe_prefix)}};
}

}  // namespace

std::vector<NeighborStatus> Engine::neighbors() const {
    std::vector<NeighborStatus> neighbors;
    for (const auto& [index, circuit] : circuits_) {
        for (const Adjacency& adjacency : circuit.adjacencies()) {
            const Database& database =
                *databases()[has(adjacency.levels, Level::two) ? Level::two : Level::one];

            neighbors.push_back({to_string(adjacency.system()),
                                 circuit.link().name,
                                 adjacency.is_up(),
                                 to_string(adjacency.state),
                                 {{"hostname", text_or_null(database.hostname_of(adjacency.system()))},
                                  {"level", to_string(adjacency.levels)},
                                  {"addresses", texts_of(adjacency.hello.traits.addresses)},
                                  {"mac", to_string(adjacency.mac)},
                                  {"holding-time", int64_t{adjacency.hello.holding_time}}}});
        }
    }
    return neighbors;
}

std::vector<InterfaceStatus> Engine::interfaces() const {
    std::vector<InterfaceStatus> interfaces;
    for (const auto& [name, settings] : instance_.settings.interfaces) {
        const Link* link = find_link(instance_.links, name);
        std::string state =
            link != nullptr && link->up && (settings.passive || link->loopback) ? "passive" : "down";
        std::vector<std::string> lan_ids;
        if (const auto circuit = link != nullptr ? circuits_.find(link->index) : circuits_.end();
            circuit != circuits_.end()) {
            state = "up";
            for (const Level level : all_levels) {
                if (const auto id = circuit->second.lan_id(level))
                    lan_ids.push_back(fmt::format("L{} {}", level, *id));
            }
        }
        interfaces.push_back({name,
                              {{"state", state},
                               {"network", to_string(settings.network)},
                               {"level", to_string(common(settings.levels, instance_.settings.levels))},
                               {"metric", int64_t{settings.metric}},
                               {"dis", lan_ids}}});
    }
    return interfaces;
}

void Engine::list(Topic topic, Listing& listing, Time now) const {
    if (topic != Topic::database) return;
    for (const Level level : all_levels) {
        const Database* database = databases()[level];
        if (database == nullptr) continue;
        listing.walk(database->lsps(),
                     [&](const auto& entry) { listing.add(lsp_row(*database, level, entry.second, now)); });
    }
}

}  // namespace bierd::isis
