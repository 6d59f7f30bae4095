#include "router/router.h"

#include "base/log.h"
#include "router/problems.h"

namespace bierd::router {
namespace {

/// Enough for the hosts, and for the BFERs that the old tables still reach.
constexpr Duration patience_for_joins = 2s;

std::set<IfIndex> indices_of(const std::vector<std::string>& names, const Links& links) {
    std::set<IfIndex> indices;
    for (const std::string& name : names) {
        if (const Link* link = find_link(links, name)) indices.insert(link->index);
    }
    return indices;
}

}  // namespace

Router::Router(const config::Config& config, Startup startup, const Links& links, Stopwatch stopwatch,
               Time now)
    : phase_(Phase::relearning),
      context_{.startup = std::move(startup), .stopwatch = std::move(stopwatch), .links = links},
      inheritance_(context_.startup),
      underlays_(context_, config),
      planner_(context_),
      overlays_(context_),
      sources_(context_.rib),
      oam_(context_.startup.seed, context_.startup.calendar_offset) {
    context_.startup.router_id = config.router_id;
    set_links(links, now);
    configure(config, now);
    if (context_.startup.restarting) {
        log::info("an earlier bierd's programs are forwarding; they go on until the network is learnt again");
    } else {
        install_routes();
        activate(now);
    }
    context_.startup.restarting = false;
}

void Router::configure(const config::Config& config, Time now) {
    config_ = config;
    if (config.router_id != context_.startup.router_id) {
        overlays_.stop_all(now);
        underlays_.stop_all(now);
        context_.startup.router_id = config.router_id;
    }
    planner_.set_repair_time(config.dataplane.repair_time);
    underlays_.configure(config, now);
    overlays_.configure(config, now);
    update_interfaces(now);
}

void Router::set_links(const Links& links, Time now) {
    const bool are_new = std::exchange(context_.links, links) != links;
    update_interfaces(now);
    context_.rib.set_links(links);
    oam_.set_links(links);
    overlays_.set_links(now);
    if (are_new) underlays_.tell([&](underlay::Engine& engine) { engine.set_links(links, now); });
}

void Router::update_interfaces(Time now) {
    interfaces_ = {.core = indices_of(config::interfaces_in_domain(config_), context_.links),
                   .edge = indices_of(config_.edge.interfaces, context_.links)};
    planner_.set_links(interfaces_.core, now);
    sources_.set_edge(interfaces_.edge);
    context_.commands.emplace_back(interfaces_);
}

void Router::bfd_changed(const Gateway& peer, bool up, Time now) {
    if (is_leaving()) return;
    planner_.set_bfd_state(peer, up, now);
    for (const underlay::BfdRequest& request : bfd_requests_) {
        if (request.peer != peer) continue;
        for (const IpAddress& alias : request.aliases)
            planner_.set_bfd_state({peer.interface, alias}, up, now);
    }
    underlays_.tell([&](underlay::Engine& engine) { engine.bfd_changed(peer, up, now); });
}

void Router::hear_routes(std::span<const RouteEvent> events) {
    for (const RouteEvent& event : events) context_.rib.apply(event);
}

void Router::receive(const bier::Packet& packet, Time now) {
    if (packet.header.proto == bier::NextProtocol::oam) return oam_.receive(packet, now);
    overlays_.tell([&](overlay::Engine& engine) { engine.receive(packet, now); });
}

void Router::withdraw(Time now) {
    phase_ = Phase::withdrawing;
    // A router that stood by on an edge link takes over at once.
    overlays_.tell([&](overlay::Engine& engine) { engine.withdraw(now); });
    // BFD is left to fail: a static neighbour has no other way to learn that we have gone (RFC 5882 §3.2).
    underlays_.withdraw(now);
    context_.save(record_ports({}));
}

void Router::announce_restart(Time now) {
    phase_ = Phase::restarting;
    underlays_.tell([&](underlay::Engine& engine) { engine.announce_restart(now); });
}

void Router::leave() {
    if (phase_ != Phase::restarting) return;
    // BIRD takes AdminDown on a BGP session that is still open for an error, and refuses the next for a
    // minute.
    for (const auto& [protocol, rib] : underlays_.ribs())
        context_.commands.emplace_back(command::Disconnect{to_string(protocol)});
    context_.commands.emplace_back(command::SilenceBfd{});
}

void Router::advance(Time now) {
    underlays_.advance(now);
    if (!is_leaving()) follow_network(now);

    overlays_.advance(now);
    if (phase_ != Phase::restarting) overlays_.write(now);
    oam_.advance(now);
    for (bier::Packet& packet : oam_.take_packets())
        context_.commands.emplace_back(command::Send{std::move(packet)});

    if (take_over_at() <= now) {
        activate(now);
        log::info("took over forwarding from the earlier bierd");
    }
}

void Router::follow_network(Time now) {
    watch_peers();
    underlays_.learn(now);
    context_.rib.advance(now);
    const std::vector<IpPrefix> changed = context_.rib.take_changed();
    if (!changed.empty()) {
        underlays_.tell([&](underlay::Engine& engine) { engine.routes_changed(context_.rib, changed, now); });
        overlays_.tell([&](overlay::Engine& engine) { engine.routes_changed(context_.rib, changed, now); });
    }

    const bool has_relearnt = phase_ == Phase::relearning && underlays_.are_synchronised();
    if (has_relearnt) phase_ = Phase::taking_over;
    if (phase_ != Phase::relearning) planner_.follow(underlays_.ribs(), changed, now);
    planner_.advance(now);
    if (has_relearnt || (phase_ != Phase::relearning && context_.rib.has_installs())) install_routes();

    sources_.routes_changed(changed);
    sources_.advance(now);
    if (rib::SourceChanges changes = sources_.take_changes(); !changes.empty())
        context_.commands.emplace_back(command::SetSources{std::move(changes)});
    if (phase_ == Phase::forwarding) save_ports(planner_.ports());
    if (planner_.tables()) {
        first_tables_at_ = std::min(first_tables_at_, now);
        oam_.set_tables(planner_.tables());
        overlays_.set_tables(planner_.tables(), now);
    }
}

void Router::install_routes() {
    RouteInstalls changes = context_.rib.take_installs();
    context_.commands.emplace_back(command::InstallRoutes{std::move(changes), context_.rib.has_installs()});
}

void Router::watch_peers() {
    std::vector<underlay::BfdRequest> requests = underlays_.bfd_requests();
    if (requests == bfd_requests_) return;
    bfd_requests_ = requests;
    context_.commands.emplace_back(command::WatchPeers{std::move(requests)});
}

Time Router::take_over_at() const {
    if (phase_ != Phase::taking_over || !planner_.is_current() || !sources_.is_current()) return never;
    if (overlays_.are_synchronised()) return at_once;
    // Our queries go by the old tables, so behind a dead link nobody will answer.
    return inheritance_.is_broken(context_.links) ? first_tables_at_ + patience_for_joins : never;
}

void Router::save_ports(std::set<IfIndex> ports) {
    if (ports == recorded_ports_) return;
    context_.save(record_ports(ports));
    recorded_ports_ = std::move(ports);
}

void Router::activate(Time now) {
    phase_ = Phase::forwarding;
    context_.commands.emplace_back(command::Activate{});
    overlays_.take_over(now);
}

Time Router::next_deadline() const {
    const Time next = std::min({underlays_.next_deadline(), overlays_.next_deadline(), oam_.next_deadline()});
    if (is_leaving()) return next;
    if (phase_ != Phase::relearning && context_.rib.has_installs()) return at_once;
    return std::min({next, take_over_at(), planner_.next_deadline(), sources_.next_deadline(),
                     context_.rib.next_deadline()});
}

Status Router::status() const {
    return {.config = config_,
            .links = context_.links,
            .interfaces = interfaces_,
            .is_ready = phase_ == Phase::forwarding && planner_.phase() == Planner::Phase::settled &&
                        sources_.is_current() && overlays_.are_synchronised(),
            .routes = context_.rib,
            .ribs = underlays_.ribs(),
            .withheld_ids = underlays_.claims().withheld(),
            .tables = planner_.tables() ? planner_.tables() : std::make_shared<bier::Tables>(),
            .has_backups = planner_.has_backups(),
            .macs = planner_.macs(),
            .down = planner_.down(),
            .tunnel_routes = planner_.tunnels().answers(),
            .counts = underlays_.counts(),
            .compile_timing = planner_.compile_timing(),
            .commit_timing = planner_.commit_timing()};
}

std::vector<NamedEngine> Router::engines() const {
    std::vector<NamedEngine> all{{"router", NamedEngine::Kind::internal, borrowed(*this)},
                                 {"rib", NamedEngine::Kind::internal, borrowed(context_.rib)}};
    underlays_.add_engines(all);
    overlays_.add_engines(all);
    all.push_back({"oam", NamedEngine::Kind::protocol, borrowed(oam_)});
    return all;
}

std::vector<Problem> Router::problems(Time /*now*/) const {
    return find_problems(status());
}

}  // namespace bierd::router
