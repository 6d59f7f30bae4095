#include "report/show.h"

#include "base/text.h"
#include "compiler/compiler.h"
#include "control/bfr_json.h"
#include "report/show_bift.h"

namespace bierd::report {
namespace {

using control::Json;
using control::to_json;
using router::NamedEngine;

Deferred already(Json value) {
    return [value = std::move(value)] { return value; };
}

Row joined(Row front, const Row& back) {
    for (const auto& field : back) {
        if (std::ranges::count(front, field.first, &Row::value_type::first) == 0) front.push_back(field);
    }
    return front;
}

Json sub_domain_status(const bier::SubDomain& sub_domain, const router::BierRib& rib,
                       const Subject& subject) {
    const bier::Bifts* imposing = bier::find_imposing_bifts(*subject.status.tables, sub_domain.id);
    return {{"id", sub_domain.id.value},
            {"underlay", to_string(sub_domain.underlay)},
            {"bfr-prefix", to_string(sub_domain.bfr_prefix)},
            {"bfr-id", sub_domain.bfr_id.value},
            {"encapsulations", to_json(sub_domain.encapsulations)},
            {"imposition-bsl", imposing != nullptr ? Json(imposing->bsl.bits()) : Json()},
            {"bsl-compatible",
             compiler::lacking_bsl(sub_domain, rib.bfrs, sub_domain.encapsulations.front().bsl).empty()},
            {"bfers", imposing != nullptr ? imposing->entries.size() : 0}};
}

Deferred show_status(const Subject& subject) {
    Json sub_domains = Json::array();
    size_t neighbors_up = 0;
    for (const auto& [protocol, rib] : subject.status.ribs) {
        for (const bier::SubDomain& sub_domain : rib->sub_domains)
            sub_domains.push_back(sub_domain_status(sub_domain, *rib, subject));
    }
    for (const NamedEngine& named : subject.engines)
        neighbors_up += std::ranges::count_if(named.engine->neighbors(), &NeighborStatus::up);
    constexpr const char* modes[] = {"auto", "xdp", "tc"};
    const dataplane::Arena& arena = subject.dataplane.arena();
    return already({{"version", BIERD_VERSION},
                    {"pid", getpid()},
                    {"router-id", to_string(subject.status.config.router_id)},
                    {"ready", subject.status.is_ready},
                    {"restarting", !subject.dataplane.is_active()},
                    {"backups-ready", subject.status.has_backups},
                    {"mode", modes[std::to_underlying(subject.status.config.dataplane.mode)]},
                    {"neighbors-up", neighbors_up},
                    {"commits", subject.status.commit_timing.count},
                    {"table-bytes", arena.size()},
                    {"table-bytes-used", arena.bytes_used()},
                    {"table-bytes-written", arena.bytes_written()},
                    {"sub-domains", std::move(sub_domains)}});
}

Json interface_status(const std::string& name, const Subject& subject) {
    Json row = {{"name", name},   {"state", "missing"}, {"domain", false},      {"edge", false},
                {"mtu", nullptr}, {"path", nullptr},    {"tc-reason", nullptr}, {"protocols", Json::array()}};
    const Link* link = find_link(subject.status.links, name);
    if (link == nullptr) return row;
    row["state"] = link->up ? "up" : "down";
    row["domain"] = subject.status.interfaces.core.contains(link->index);
    row["edge"] = subject.status.interfaces.edge.contains(link->index);
    row["mtu"] = link->mtu;
    const auto attached = subject.dataplane.interfaces().find(link->index);
    if (attached == subject.dataplane.interfaces().end() || attached->second.failure) return row;
    row["path"] = attached->second.xdp_sends ? "xdp" : "tc";
    if (attached->second.why_not_xdp) row["tc-reason"] = attached->second.why_not_xdp->message;
    return row;
}

Deferred show_interfaces(const Subject& subject) {
    std::map<std::string, Json> rows;
    const auto row_of = [&](const std::string& name) -> Json& {
        if (!rows.contains(name)) rows[name] = interface_status(name, subject);
        return rows[name];
    };
    for (const std::string& name : config::interfaces_in_domain(subject.status.config)) row_of(name);
    for (const std::string& name : subject.status.config.edge.interfaces) row_of(name);
    for (const NamedEngine& named : subject.engines) {
        for (const InterfaceStatus& interface : named.engine->interfaces())
            row_of(interface.name)["protocols"].push_back(
                to_json(joined({{"protocol", named.name}}, interface.details)));
    }

    Json all = Json::array();
    for (auto& [name, row] : rows) all.push_back(std::move(row));
    return already({{"interfaces", std::move(all)}});
}

Deferred show_neighbors(const Subject& subject) {
    Json rows = Json::array();
    for (const NamedEngine& named : subject.engines) {
        for (const NeighborStatus& neighbor : named.engine->neighbors()) {
            rows.push_back(to_json(joined({{"protocol", named.name},
                                           {"id", neighbor.id},
                                           {"interface", neighbor.interface},
                                           {"state", std::string(neighbor.up ? "up" : "down")},
                                           {"protocol-state", neighbor.protocol_state}},
                                          neighbor.details)));
        }
    }
    return already({{"neighbors", std::move(rows)}});
}

Deferred show_bfrs(const Subject& subject) {
    return [ribs = subject.status.ribs] {
        Json all = Json::array();
        for (const auto& entry : ribs) {
            const auto add = [&](const bier::Bfr& bfr, bool local) {
                Json row = to_json(bfr);
                row["protocol"] = to_string(entry.first);
                row["local"] = local;
                all.push_back(std::move(row));
            };
            for (const bier::SubDomain& own : entry.second->sub_domains) {
                add({.prefix = own.bfr_prefix,
                     .sub_domain = own.id,
                     .bfr_id = own.bfr_id,
                     .encapsulations = own.encapsulations},
                    true);
            }
            for (const bier::Bfr& bfr : entry.second->bfrs) add(bfr, false);
        }
        return Json{{"bfrs", std::move(all)}};
    };
}

Deferred show_counters(const Subject& subject) {
    const dataplane::Counts counts = subject.dataplane.counts();
    Json drops = Json::object();
    for (const auto& [reason, count] : counts.drops()) drops[std::string(reason)] = count;
    Json bifts = Json::array();
    for (const auto& [bift, count] : counts.bifts) {
        if (bift.si > 0 && count.packets == 0) continue;
        bifts.push_back({{"sub-domain", bift.sub_domain.value},
                         {"bsl", bift.bsl.bits()},
                         {"si", bift.si},
                         {"packets", count.packets},
                         {"bytes", count.bytes}});
    }
    Json neighbors = Json::array();
    for (const auto& [neighbor, count] : counts.neighbors) {
        neighbors.push_back({{"bfr-nbr", to_string(neighbor.bfr_nbr)},
                             {"interface", name_of(neighbor.interface, subject.status.links)},
                             {"xdp", count.xdp_packets},
                             {"tc", count.tc_packets},
                             {"bytes", count.bytes}});
    }
    Json rejected = Json::object();
    for (const NamedEngine& named : subject.engines) {
        if (named.takes_packets()) rejected[named.name] = to_json(named.engine->rejected());
    }
    Json ignored = Json::object();
    for (const auto& [protocol, underlay] : subject.status.counts)
        ignored[to_string(protocol)] = to_json(underlay.ignored);
    return already({{"received", counts.received},
                    {"forwarded", {{"xdp", counts.forwarded_xdp}, {"tc", counts.forwarded_tc}}},
                    {"imposed", counts.totals.imposed},
                    {"delivered", counts.totals.delivered},
                    {"punted", counts.totals.punted},
                    {"drops", std::move(drops)},
                    {"rejected", std::move(rejected)},
                    {"ignored-advertisements", std::move(ignored)},
                    {"bifts", std::move(bifts)},
                    {"neighbors", std::move(neighbors)}});
}

}  // namespace

Result<Deferred> show(std::string_view topic, const Subject& subject) {
    if (topic == "status") return show_status(subject);
    if (topic == "interfaces") return show_interfaces(subject);
    if (topic == "neighbors") return show_neighbors(subject);
    if (topic == "bfrs") return show_bfrs(subject);
    if (topic == "bift") return show_bift(subject);
    if (topic == "counters") return show_counters(subject);
    return fail("bad-request", "there is nothing to show by that name");
}

}  // namespace bierd::report
