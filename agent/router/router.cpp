#include "router/router.h"

#include "base/log.h"
#include "router/unicast.h"

namespace bierd::router {
namespace {

std::set<IfIndex> indices_of(const std::vector<std::string>& names, const Links& links) {
    std::set<IfIndex> indices;
    for (const std::string& name : names) {
        if (const Link* link = find_link(links, name)) indices.insert(link->index);
    }
    return indices;
}

}  // namespace

Router::Router(io::EventLoop& loop, const config::Config& config, const dataplane::Directories& directories)
    : loop_(loop),
      config_(config),
      devices_(loop, [this] { update_interfaces(); }),
      dataplane_(loop, config.dataplane, directories, devices().links,
                 [this](const bier::Packet& packet) {
                     packet.header.proto == bier::NextProtocol::oam ? oam_.receive(packet)
                                                                    : edge_.receive(packet);
                 }),
      routes_(loop,
              [this] {
                  routes_are_stale_ = true;
                  wake();
              }),
      planner_(loop, dataplane_, [this] { wake(); }),
      underlays_(context(directories), config, devices().links),
      bfd_(context(directories)),
      edge_(context(directories), config.edge,
            [this](const bier::Packet& packet) { dataplane_.send(packet); }),
      oam_(context(directories), [this](const bier::Packet& packet) { dataplane_.send(packet); }),
      lease_timer_(loop, [this] { renew_lease(); }),
      is_relearning_(dataplane_.inherited()) {
    planner_.set_repair_time(config.dataplane.repair_time);
    // The data plane has added its veth pair.
    devices_.refresh();
    update_interfaces();
    if (is_relearning_) {
        log::info("an earlier bierd's programs are forwarding; they go on until the network is learnt again");
    } else {
        dataplane_.activate();
    }
    update_routes();
}

services::Context Router::context(const dataplane::Directories& directories) {
    return {loop_, directories.run, config_.router_id, dataplane_.inherited(), [this] { wake(); }};
}

void Router::configure(const config::Config& config) {
    const config::Config before = std::exchange(config_, config);
    dataplane_.configure(config.dataplane);
    planner_.set_repair_time(config.dataplane.repair_time);
    underlays_.configure(config);
    if (before.edge != config.edge) edge_.configure(config.edge);
    resolving_routes_.reset();
    retry();
    reconcile();
}

void Router::retry() {
    routes_are_stale_ = true;
    update_interfaces();
}

void Router::update_interfaces() {
    const Links& links = devices().links;
    planner_.set_links(links);
    roles_.core = indices_of(config::interfaces_in_domain(config_), links);
    // Routes do not follow from the interfaces, and sources only from those of the edge.
    const std::set<IfIndex> edge = indices_of(config_.edge.interfaces, links);
    if (std::exchange(roles_.edge, edge) != edge) routes_are_stale_ = true;
    dataplane_.set_interfaces(devices(), roles_);
    underlays_.set_links(links);
    routes_.set_links(links);
    bfd_.set_links(links);
    edge_.set_links(links);
    oam_.set_links(links);
    wake();
}

void Router::wake() {
    if (!std::exchange(is_woken_, true)) loop_.post([this] { reconcile(); });
}

void Router::reconcile() {
    is_woken_ = false;
    if (is_leaving_) return;
    for (const auto& change : bfd_.take_changes()) {
        planner_.set_bfd_state(change.first, change.second);
        underlays_.tell([&](underlay::Engine& engine, Time now) {
            engine.bfd_changed(change.first, change.second, now);
        });
    }
    bfd_.set_requests(underlays_.bfd_requests());

    if (underlays_.refresh()) knowledge_is_new_ = routes_are_stale_ = true;
    if (is_relearning_ && underlays_.are_synchronised()) {
        is_relearning_ = false;
        routes_are_stale_ = true;
    }
    if (!is_relearning_ && std::exchange(knowledge_is_new_, false))
        planner_.set_knowledge(underlays_.knowledge());
    if (std::exchange(routes_are_stale_, false)) update_routes();
    update_edge();

    if (!dataplane_.is_active() && !is_relearning_ && planner_.is_current() && edge_.is_synchronised()) {
        dataplane_.activate();
        log::info("took over forwarding from the earlier bierd");
    }
}

void Router::update_routes() {
    const Knowledge& knowledge = underlays_.knowledge();
    const auto ours = std::make_shared<const RouteTable>(routes_of(knowledge, Learners::all));
    if (!is_relearning_) routes_.set_desired(ours);
    dataplane_.flows().set_sources(roles_.edge,
                                   roles_.edge.empty() ? RouteTable{} : combined(*routes_.others(), *ours));

    if (!config_.bgp) return;
    RouteTable resolving = combined(*routes_.others(), routes_of(knowledge, Learners::igps));
    if (resolving_routes_ && *resolving_routes_ == resolving) return;
    resolving_routes_ = std::make_shared<const RouteTable>(std::move(resolving));
    underlays_.set_routes(resolving_routes_);
}

void Router::update_edge() {
    if (!is_relearning_ && edge_tables_ != planner_.tables() && (edge_tables_ || planner_.is_current())) {
        edge_tables_ = planner_.tables();
        oam_.set_tables(edge_tables_);
        edge_.set_tables(edge_tables_);
    }
    if (const bier::EdgeRoles roles = edge_.roles(); roles != edge_roles_) {
        edge_roles_ = roles;
        renew_lease();
        dataplane_.flows().set_roles(roles);
    }
    dataplane_.flows().update(edge_.take_flow_changes());
}

void Router::renew_lease() {
    const Time now = io::EventLoop::now();
    const bool is_shared = !edge_roles_->shared.empty();
    // An earlier process's lease is left to run out, if its duty has gone to another router meanwhile.
    if (is_shared || dataplane_.is_active()) dataplane_.flows().set_lease(is_shared ? now + 3s : never);
    lease_timer_.set(is_shared || !dataplane_.is_active() ? now + 500ms : never);
}

bool Router::is_ready() const {
    return dataplane_.is_active() && !knowledge_is_new_ && planner_.is_settled() && edge_.is_synchronised();
}

void Router::withdraw() {
    is_leaving_ = true;
    edge_.withdraw();
    // A router that stood by on an edge link takes over at once.
    dataplane_.flows().set_roles(edge_.roles());
    dataplane_.flows().update(edge_.take_flow_changes());
    underlays_.tell([](underlay::Engine& engine, Time now) { engine.withdraw(now); });
    // BFD is left to fail: a static neighbour has no other way to learn that we have gone (RFC 5882 §3.2).
}

void Router::announce_restart() {
    is_leaving_ = true;
    bfd_.announce_shutdown();
    underlays_.tell([](underlay::Engine& engine, Time now) { engine.announce_restart(now); });
}

void Router::remove_all() {
    dataplane_.remove_all();
    routes_.remove_all();
    underlays_.claims().remove_state();
}

}  // namespace bierd::router
