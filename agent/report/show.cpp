#include "report/show.h"

#include "base/text.h"
#include "compiler/compiler.h"
#include "control/bfr_json.h"
#include "report/show_bift.h"

namespace bierd::report {
namespace {

using control::Json;
using control::to_json;
using router::Router;

Deferred already(Json value) {
    return [value = std::move(value)] { return value; };
}

Deferred rows_under(const char* key, std::vector<Row> rows) {
    return [key, rows = std::move(rows)] {
        Json all = Json::array();
        for (const Row& row : rows) all.push_back(to_json(row));
        return Json{{key, std::move(all)}};
    };
}

Row joined(Row front, const Row& back) {
    for (const auto& field : back) {
        if (std::ranges::count(front, field.first, &Row::value_type::first) == 0) front.push_back(field);
    }
    return front;
}

Json sub_domain_status(const bier::SubDomain& sub_domain, const router::Learnt& learnt,
                       const Router& router) {
    const bier::Bifts* imposing = bier::find_imposing_bifts(*router.planner().tables(), sub_domain.id);
    return {{"id", sub_domain.id.value},
            {"underlay", to_string(sub_domain.underlay)},
            {"bfr-prefix", to_string(sub_domain.bfr_prefix)},
            {"bfr-id", sub_domain.bfr_id.value},
            {"encapsulations", to_json(sub_domain.encapsulations)},
            {"imposition-bsl", imposing != nullptr ? Json(imposing->bsl.bits()) : Json()},
            {"bsl-compatible",
             compiler::lacking_bsl(sub_domain, learnt.bfrs, sub_domain.encapsulations.front().bsl).empty()},
            {"bfers", imposing != nullptr ? imposing->entries.size() : 0}};
}

Deferred show_status(const Router& router) {
    Json sub_domains = Json::array();
    size_t neighbors_up = 0;
    for (const auto& [protocol, learnt] : router.underlays().knowledge()) {
        for (const bier::SubDomain& sub_domain : learnt->sub_domains)
            sub_domains.push_back(sub_domain_status(sub_domain, *learnt, router));
        neighbors_up += std::ranges::count_if(
            router.underlays().running().at(protocol).service->engine().neighbors(), &NeighborStatus::up);
    }
    constexpr const char* modes[] = {"auto", "xdp", "tc"};
    const dataplane::Arena& arena = router.dataplane().arena();
    return already({{"version", BIERD_VERSION},
                    {"pid", getpid()},
                    {"router-id", to_string(router.config().router_id)},
                    {"ready", router.is_ready()},
                    {"restarting", !router.dataplane().is_active()},
                    {"backups-ready", router.planner().has_backups()},
                    {"mode", modes[std::to_underlying(router.config().dataplane.mode)]},
                    {"neighbors-up", neighbors_up},
                    {"commits", router.planner().commit_timing().count},
                    {"table-bytes", arena.size()},
                    {"table-bytes-used", arena.bytes_used()},
                    {"table-bytes-written", arena.bytes_written()},
                    {"sub-domains", std::move(sub_domains)}});
}

Json interface_status(const std::string& name, const Router& router) {
    Json row = {{"name", name},   {"state", "missing"}, {"domain", false},      {"edge", false},
                {"mtu", nullptr}, {"path", nullptr},    {"tc-reason", nullptr}, {"protocols", Json::array()}};
    const Link* link = find_link(router.devices().links, name);
    if (link == nullptr) return row;
    row["state"] = link->up ? "up" : "down";
    row["domain"] = router.roles().core.contains(link->index);
    row["edge"] = router.roles().edge.contains(link->index);
    row["mtu"] = link->mtu;
    const auto attached = router.dataplane().interfaces().find(link->index);
    if (attached == router.dataplane().interfaces().end() || attached->second.failure) return row;
    row["path"] = attached->second.xdp_sends ? "xdp" : "tc";
    if (attached->second.why_not_xdp) row["tc-reason"] = attached->second.why_not_xdp->message;
    return row;
}

Deferred show_interfaces(const Router& router) {
    std::map<std::string, Json> rows;
    const auto row_of = [&](const std::string& name) -> Json& {
        if (!rows.contains(name)) rows[name] = interface_status(name, router);
        return rows[name];
    };
    const auto add = [&](const std::string& protocol, const std::vector<InterfaceStatus>& interfaces) {
        for (const auto& interface : interfaces)
            row_of(interface.name)["protocols"].push_back(
                to_json(joined({{"protocol", protocol}}, interface.details)));
    };
    for (const std::string& name : config::interfaces_in_domain(router.config())) row_of(name);
    for (const std::string& name : router.config().edge.interfaces) row_of(name);
    for (const auto& [protocol, running] : router.underlays().running())
        add(to_string(protocol), running.service->engine().interfaces());
    add("edge", router.edge().interfaces());

    Json all = Json::array();
    for (auto& [name, row] : rows) all.push_back(std::move(row));
    return already({{"interfaces", std::move(all)}});
}

Deferred show_neighbors(const Router& router) {
    std::vector<Row> rows;
    for (const auto& [protocol, running] : router.underlays().running()) {
        for (const NeighborStatus& neighbor : running.service->engine().neighbors()) {
            rows.push_back(joined({{"protocol", to_string(protocol)},
                                   {"id", neighbor.id},
                                   {"interface", neighbor.interface},
                                   {"state", std::string(neighbor.up ? "up" : "down")},
                                   {"protocol-state", neighbor.protocol_state}},
                                  neighbor.details));
        }
    }
    return rows_under("neighbors", std::move(rows));
}

Deferred show_database(const Router& router) {
    std::vector<Row> rows;
    for (const auto& [protocol, running] : router.underlays().running()) {
        const underlay::Engine& engine = running.service->engine();
        for (Row& row : rows_of(engine, Topic::database, io::EventLoop::now())) {
            row.emplace(row.begin(), "protocol", to_string(protocol));
            rows.push_back(std::move(row));
        }
    }
    return rows_under("database", std::move(rows));
}

Deferred show_routes(const Router& router) {
    return [knowledge = router.underlays().knowledge(), links = router.devices().links] {
        Json all = Json::array();
        for (const auto& [protocol, learnt] : knowledge) {
            for (const underlay::Route& route : learnt->view->routes) {
                Json hops = Json::array();
                for (const Gateway& gateway : route.gateways) {
                    hops.push_back({{"via", gateway.on_link() ? Json() : Json(to_string(gateway.address))},
                                    {"interface", name_of(gateway.interface, links)}});
                }
                all.push_back({{"prefix", to_string(route.prefix)},
                               {"protocol", to_string(protocol)},
                               {"type", route.type},
                               {"metric", route.metric},
                               {"next-hops", std::move(hops)}});
            }
        }
        return Json{{"routes", std::move(all)}};
    };
}

Deferred show_bfrs(const Router& router) {
    return [knowledge = router.underlays().knowledge()] {
        Json all = Json::array();
        for (const auto& entry : knowledge) {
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

Deferred show_flows(const Router& router) {
    return [flows = router.dataplane().flows().flows(), links = router.devices().links] {
        Json all = Json::array();
        for (const auto& [key, flow] : flows) {
            Json row = {{"group", to_string(key.group)},
                        {"source", key.source ? Json(to_string(*key.source)) : Json()},
                        {"sub-domain", nullptr},
                        {"to", Json::array()},
                        {"receivers", Json::array()},
                        {"local-receivers", Json::array()}};
            for (const bier::Receiver& receiver : flow.receivers) {
                if (receiver.on_link) row["receivers"].push_back(name_of(receiver.interface, links));
                if (receiver.local) row["local-receivers"].push_back(name_of(receiver.interface, links));
            }
            if (flow.egress.empty()) all.push_back(row);
            for (const auto& [sub_domain, ids] : flow.egress) {
                row["sub-domain"] = sub_domain.value;
                row["to"] = to_json(ids);
                all.push_back(row);
            }
        }
        return Json{{"flows", std::move(all)}};
    };
}

Deferred show_counters(const Router& router) {
    const dataplane::Counts counts = router.dataplane().counts();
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
                             {"interface", name_of(neighbor.interface, router.devices().links)},
                             {"xdp", count.xdp_packets},
                             {"tc", count.tc_packets},
                             {"bytes", count.bytes}});
    }
    Json rejected = {{"edge", to_json(router.edge().rejected())},
                     {"oam", to_json(router.oam().rejected())},
                     {"bfd", to_json(router.bfd().rejected())}};
    Json ignored = Json::object();
    for (const auto& [protocol, running] : router.underlays().running()) {
        rejected[to_string(protocol)] = to_json(running.service->engine().rejected());
        ignored[to_string(protocol)] = to_json(running.ignored);
    }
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

Result<Deferred> show(std::string_view topic, const Router& router) {
    if (topic == "status") return show_status(router);
    if (topic == "interfaces") return show_interfaces(router);
    if (topic == "neighbors") return show_neighbors(router);
    if (topic == "database") return show_database(router);
    if (topic == "routes") return show_routes(router);
    if (topic == "bfrs") return show_bfrs(router);
    if (topic == "bift") return show_bift(router);
    if (topic == "flows") return show_flows(router);
    if (topic == "counters") return show_counters(router);
    if (topic == "groups") return rows_under("groups", router.edge().groups());
    if (topic == "bfd") return rows_under("sessions", router.bfd().sessions());
    return fail("bad-request", "there is nothing to show by that name");
}

}  // namespace bierd::report
