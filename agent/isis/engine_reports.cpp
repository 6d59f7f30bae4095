// What the engine shows to the operator.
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

std::vector<Row> Engine::database(Time now) const {
    std::vector<Row> rows;
    for (const Level level : all_levels) {
        const Database* database = databases()[level];
        if (database == nullptr) continue;
        for (const auto& [id, lsp] : database->lsps()) {
            const LspSummary summary = lsp.summary(now);
            rows.push_back({{"level", to_string(level)},
                            {"lsp-id", to_string(id)},
                            {"hostname", text_or_null(database->hostname_of(id.system()))},
                            {"sequence", fmt::format("{:#010x}", summary.sequence)},
                            {"checksum", fmt::format("{:#06x}", summary.checksum)},
                            {"lifetime", int64_t{summary.lifetime}},
                            {"attached", lsp.header.flags.attached},
                            {"overload", lsp.header.flags.overload},
                            {"neighbors", texts_of(lsp.content.neighbors, describe_neighbor)},
                            {"prefixes", texts_of(lsp.content.prefixes, describe_prefix)}});
        }
    }
    return rows;
}

std::vector<Problem> Engine::problems(Time now) const {
    std::vector<Problem> problems;
    for (const std::string& name : domain_interfaces(instance_.settings)) {
        const Link* link = find_link(instance_.links, name);
        if (auto problem = link != nullptr ? mtu_problem(*link, instance_.settings) : std::nullopt)
            problems.push_back(std::move(*problem));
    }
    refusals_.report(problems, now);
    for (const auto& [index, circuit] : circuits_) diagnose(circuit, refusals_, problems, now);
    for (const Level level : all_levels) {
        if (levels_[level]) report_database_problems(level, problems);
    }
    if (superseded_.size() == supersessions_of_a_twin && now < superseded_.front() + 1min) {
        problems.push_back(
            {"duplicate-system-id",
             fmt::format("another router keeps replacing the IS-IS LSPs of {}", instance_.id()),
             "give each router its own system id in 'net'"});
    }
    return problems;
}

void Engine::report_database_problems(Level level, std::vector<Problem>& problems) const {
    const LevelState& state = *levels_[level];
    for (const auto& [id, lsp] : state.flooding.database().lsps()) {
        if (!lsp.content.has_narrow_metrics || !lsp.content.neighbors.empty()) continue;
        problems.push_back(
            {"narrow-metrics",
             fmt::format("IS-IS LSP {} at level {} has only narrow metrics, which are not used", id, level),
             "turn on wide metrics on that router"});
    }
    for (const auto& [index, circuit] : circuits_) {
        if (!circuit.is_up(level)) continue;
        // RFC 3719 §5: the routers beyond the link never learn of it.
        const auto& lsps = state.flooding.database().lsps();
        const size_t room = circuit.pdu_size();
        const auto large =
            std::ranges::find_if(lsps, [&](const auto& entry) { return entry.second.pdu.size() > room; });
        if (large == lsps.end()) continue;
        problems.push_back(
            {"lsp-too-large",
             fmt::format("IS-IS LSP {} at level {} has {} bytes, and cannot be flooded on {}", large->first,
                         level, large->second.pdu.size(), circuit.link().name),
             fmt::format("raise the link's MTU, or limit that router's LSPs to {} bytes", room)});
    }
    for (const auto& [id, until] : state.originator.resting()) {
        problems.push_back(
            {"sequence-exhausted",
             fmt::format("our IS-IS LSP {} at level {} has used up its sequence numbers", id, level),
             "it returns within two minutes; if this recurs, look for a router with our system id"});
    }
    if (const size_t count = state.originator.left_out(); count > 0) {
        problems.push_back(
            {"lsp-space-exhausted",
             fmt::format("{} entries do not fit into our 256 IS-IS LSPs at level {}", count, level),
             "leak fewer prefixes, or raise 'lsp-mtu' on every router"});
    }
}

}  // namespace bierd::isis
