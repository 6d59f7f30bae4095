#include "world/machine.h"

namespace bierd::world {
namespace {

namespace command = router::command;

constexpr Duration backup_time = 2ms;

IpPrefix connected_prefix(const LinkAddress& own) {
    return own.peer ? IpPrefix::host(*own.peer) : own.prefix.network();
}

template <class Map, class Changes>
void apply_changes(Map& map, const Changes& changes) {
    for (const auto& [key, value] : changes) {
        map.erase(key);
        if (value) map.emplace(key, *value);
    }
}

}  // namespace

Machine::Machine(const Design& design, size_t index, Clock& clock, Surroundings& world)
    : design_(design), index_(index), clock_(clock), world_(world), links_(design.links_of(index)) {}

void Machine::start_process() {
    own_ = std::make_shared<Plane>();
    const Startup startup{
        .restarting = live_ != nullptr, .saved = saved_, .seed = uint32_t(1000 * index_ + life_)};
    router_ = std::make_unique<router::Router>(
        design_.config_of(index_), startup, links_, [] { return Time(); }, clock_.now());
    for (const auto& [index, link] : links_) tell_connected_routes(link);
    execute_all();
    wake();
}

void Machine::end_process() {
    ++life_;
    due_ = never;
    engines_.clear();
    router_.reset();
    own_.reset();
    wanted_routes_.clear();
    wanted_macs_.clear();
    bfd_requests_.clear();
    has_silenced_bfd_ = false;
}

void Machine::clear_kernel() {
    live_.reset();
    routes_.clear();
    saved_.clear();
    lease_ = never;
    changed("nothing left");
}

void Machine::reload() {
    tell([&](router::Router& router) { router.configure(design_.config_of(index_), clock_.now()); });
}

void Machine::set_link(IfIndex interface, bool up) {
    Link& link = links_.at(interface);
    if (link.up == up) return;
    link.up = up;
    if (!router_) return;
    tell([&](router::Router& router) { router.set_links(links_, clock_.now()); });
    tell_connected_routes(link);
}

void Machine::tell_connected_routes(const Link& link) {
    std::vector<RouteEvent> events;
    for (const LinkAddress& own : link.addresses) {
        if (link.loopback || own.prefix.address.is_link_local()) continue;
        events.push_back({link.up ? RouteEvent::Kind::appended : RouteEvent::Kind::removed,
                          connected_prefix(own),
                          {.gateways = {{link.index}}}});
    }
    router_->hear_routes(events);
}

std::vector<Gateway> Machine::route_to(const IpAddress& address) const {
    std::vector<Gateway> best;
    int best_length = -1;
    for (const auto& [index, link] : links_) {
        for (const LinkAddress& own : link.addresses) {
            const IpPrefix prefix = connected_prefix(own);
            if (!link.up || link.loopback || prefix.length <= best_length || !prefix.contains(address))
                continue;
            best = {{index, address}};
            best_length = prefix.length;
        }
    }
    for (const auto& [prefix, gateways] : routes_) {
        if (prefix.length <= best_length || !prefix.contains(address)) continue;
        std::vector<Gateway> live = gateways;
        std::erase_if(live, [&](const Gateway& gateway) { return !links_.at(gateway.interface).up; });
        if (live.empty()) continue;
        best = std::move(live);
        best_length = prefix.length;
    }
    return best;
}

void Machine::resolve() {
    if (!router_) return;
    std::erase_if(macs_, [&](const auto& entry) { return !wanted_macs_.contains(entry.first); });
    router_->set_macs(macs_);
    for (const Gateway& gateway : wanted_macs_) {
        if (macs_.contains(gateway) || !world_.answers_arp(*this, gateway)) continue;
        later(300us, [this, gateway] {
            macs_[gateway] = {};
            tell([this](router::Router& router) { router.set_macs(macs_); });
        });
    }
}

void Machine::tell(const std::function<void(router::Router&)>& input) {
    if (!router_) return;
    input(*router_);
    execute_all();
    wake();
}

void Machine::later(Duration delay, std::function<void()> event) {
    clock_.after(delay, [this, life = life_, event = std::move(event)] {
        if (life == life_) event();
    });
}

void Machine::take_turn() {
    router_->advance(clock_.now());
    for (const auto& [name, engine] : engines_) flush(name, *engine);
    execute_all();
    due_ = router_->next_deadline();
}

void Machine::flush(const std::string& name, Inspectable& engine) {
    if (name == "edge") {
        for (const auto& packet : static_cast<edge::Engine&>(engine).take_link_packets())
            world_.send(*this, packet);
        return;
    }
    if (name == "fixed") return;
    const underlay::View* view = static_cast<underlay::Engine&>(engine).view().get();
    if (std::exchange(views_[name], view) != view) last_spf_ = clock_.now();
    if (name == "bgp") {
        for (bgp::Action& action : static_cast<bgp::Engine&>(engine).take_actions())
            world_.act(*this, std::move(action));
    } else {
        for (auto& packet : static_cast<underlay::PacketEngine&>(engine).take_packets())
            world_.send(*this, name, std::move(packet));
    }
}

void Machine::execute_all() {
    for (const router::Command& command : router_->take_commands())
        std::visit([this](const auto& one) { execute(one); }, command);
}

void Machine::execute(const command::Connect& command) {
    engines_[command.name] = command.engine;
}

void Machine::execute(const command::Disconnect& command) {
    flush(command.name, *engines_.at(command.name));
    engines_.erase(command.name);
}

void Machine::execute(const command::Resolve& command) {
    wanted_macs_ = command.gateways;
    resolve();
}

void Machine::execute(const command::Commit& command) {
    const Duration took = design_.routers[index_].commit_time;
    later(took, [this, command, took] {
        own_->tables = command.tables;
        own_->macs = command.macs;
        for (const bier::Bifts& bifts : *command.tables) {
            for (const bier::Encapsulation& range : bifts.encapsulations)
                own_->ranges.emplace(bifts.sub_domain, range);
        }
        changed("BIFTs");
        tell([&](router::Router& router) { router.committed(true, took, clock_.now()); });
    });
}

void Machine::execute(const command::SetDown& command) {
    own_->down = command.gateways;
    changed("gateways that are down");
}

void Machine::execute(const command::ComputeBackups& command) {
    later(backup_time, [this, job = command.job] {
        tell([&](router::Router& router) { router.backups_computed(job->run(), clock_.now()); });
    });
}

void Machine::execute(const command::SetTunnelEnds& command) {
    own_->tunnel_ends = command;
    changed("tunnel ends");
}

void Machine::execute(const command::InstallRoutes& command) {
    for (const auto& [prefix, gateways] : command.changes) {
        wanted_routes_[prefix] = gateways;
        if (gateways.empty()) wanted_routes_.erase(prefix);
    }
    if (command.more) return;
    routes_ = wanted_routes_;
    changed("routes");
}

void Machine::execute(const command::SetSources& command) {
    apply_changes(own_->sources, command.changes);
    changed("sources");
}

void Machine::execute(const command::SetFlows& command) {
    apply_changes(own_->flows, command.changes);
    changed("flows");
}

void Machine::execute(const command::SetEdgeRoles& command) {
    own_->roles = command.roles;
    changed("edge roles");
}

void Machine::execute(const command::SetLease& command) {
    if (lease_ <= clock_.now()) changed("lease");
    lease_ = command.until;
    if (lease_ == never) return;
    clock_.after(lease_ - clock_.now(), [this] {
        if (lease_ == clock_.now()) changed("lease");
    });
}

void Machine::execute(const command::Activate& /*command*/) {
    live_ = own_;
    changed("takeover");
}

void Machine::execute(const command::WatchPeers& command) {
    bfd_requests_ = command.requests;
    world_.review_bfd();
}

void Machine::execute(const command::SilenceBfd& /*command*/) {
    has_silenced_bfd_ = true;
    world_.review_bfd();
}

void Machine::execute(const command::Save& command) {
    apply_changes(saved_, command.changes);
}

}  // namespace bierd::world
