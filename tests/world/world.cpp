#include "world/world.h"

#include <stdexcept>

#include "base/vectors.h"

namespace bierd::world {
namespace {

constexpr Duration latency = 200us;
constexpr Duration bfd_detection_time = 30ms;
constexpr int most_turns_in_an_instant = 1000;

const bier::Flow* flow_for(const Plane& plane, const IpAddress& group, const IpAddress& source) {
    auto found = plane.flows.find({group, source});
    if (found == plane.flows.end()) found = plane.flows.find({group});
    return found == plane.flows.end() ? nullptr : &found->second;
}

bool accepts_source(const Plane& plane, const IpAddress& source, IfIndex interface) {
    bool accepts = false;
    // Longer prefixes come later.
    for (const auto& [prefix, interfaces] : plane.sources) {
        if (prefix.contains(source)) accepts = std::ranges::count(interfaces, interface) != 0;
    }
    return accepts;
}

bool is_forwarder(const Machine& machine, size_t site, Family family, Time now) {
    const std::pair role(site_interface(site), family);
    const bier::EdgeRoles& roles = machine.live_plane()->roles;
    return roles.designated.contains(role) && (!roles.shared.contains(role) || now < machine.lease());
}

}  // namespace

World::World(Design design) : design_(std::move(design)), cabling_{design_}, tcp_(cabling_, clock_) {
    for (size_t at = 0; at < design_.routers.size(); ++at)
        cabling_.machines.emplace_back(design_, at, clock_, static_cast<Surroundings&>(*this));
}

void World::power_on(size_t router) {
    cabling_.dead_machines.erase(router);
    without_carrier_.erase(router);
    update_carrier();
    cabling_.machines[router].start_process();
}

void World::power_off(size_t router, bool silently) {
    cabling_.dead_machines.insert(router);
    if (!silently) without_carrier_.insert(router);
    end_process(router);
    cabling_.machines[router].clear_kernel();
    update_carrier();
}

void World::end_process(size_t router) {
    cabling_.machines[router].end_process();
    tcp_.close_all(router);
    review_bfd();
    has_changed_ = true;
}

void World::after_goodbye(size_t router, Time latest, const std::function<void()>& then) {
    Machine& machine = cabling_.machines[router];
    machine.later(10ms, [=, this, &machine] {
        if (!machine.router()->has_said_goodbye() && now() < latest)
            return after_goodbye(router, latest, then);
        machine.tell([](router::Router& process) { process.leave(); });
        // AdminDown arrives at once.
        for (auto& [session, is_up] : bfd_is_up_) {
            if (machine.has_silenced_bfd() && cabling_.across(session.first, session.second) == router)
                is_up = false;
        }
        end_process(router);
        then();
    });
}

void World::stop(size_t router) {
    Machine& machine = cabling_.machines[router];
    machine.tell([&](router::Router& process) { process.withdraw(now()); });
    has_changed_ = true;
    machine.later(300ms, [this, router, &machine] {
        after_goodbye(router, now() + 2s, [&machine] { machine.clear_kernel(); });
    });
}

void World::restart(size_t router, bool planned, Duration gap) {
    Machine& machine = cabling_.machines[router];
    const auto start_next = [gap, &machine] { machine.later(gap, [&machine] { machine.start_process(); }); };
    if (planned) {
        machine.tell([&](router::Router& process) { process.announce_restart(now()); });
        has_changed_ = true;
        after_goodbye(router, now() + 2s, start_next);
    } else {
        end_process(router);
        start_next();
    }
}

void World::reload(size_t router) {
    Machine& machine = cabling_.machines[router];
    const auto* before = machine.engine<bgp::Engine>("bgp");
    const RouterId id = machine.router()->status().config.router_id;
    machine.reload();
    if (before != nullptr && machine.router()->status().config.router_id != id) tcp_.close_all(router);
}

void World::cut(size_t wire, size_t router, bool silently) {
    (silently ? cabling_.muted : unplugged_).emplace(wire, router);
    update_carrier();
}

void World::mend(size_t wire) {
    for (auto* ends : {&cabling_.muted, &unplugged_})
        std::erase_if(*ends, [&](const auto& end) { return end.first == wire; });
    update_carrier();
}

void World::update_carrier() {
    for (size_t at = 0; at < design_.wires.size(); ++at) {
        const Design::Wire& wire = design_.wires[at];
        const auto is_dark = [&](const auto& end) {
            return unplugged_.contains({at, end.router}) || without_carrier_.contains(end.router);
        };
        for (const auto& end : wire.ends) {
            const bool is_down = wire.lan ? is_dark(end) : std::ranges::any_of(wire.ends, is_dark);
            cabling_.machines[end.router].set_link(wire_interface(at), !is_down);
        }
    }
    for (Machine& machine : cabling_.machines) machine.resolve();
    review_bfd();
    has_changed_ = true;
}

void World::review_bfd() {
    if (std::exchange(bfd_review_is_due_, true)) return;
    clock_.after(bfd_detection_time, [this] {
        bfd_review_is_due_ = false;
        std::erase_if(bfd_is_up_, [&](const auto& session) {
            const auto& [router, peer] = session.first;
            return std::ranges::count(cabling_.machines[router].bfd_requests(), peer,
                                      &underlay::BfdRequest::peer) == 0;
        });
        for (Machine& machine : cabling_.machines) {
            for (const auto& request : std::vector(machine.bfd_requests()))
                update_bfd_session(machine, request.peer);
        }
    });
}

/// The engine has tests of its own. Here a session is up while both ends want it and the wire passes.
void World::update_bfd_session(Machine& machine, const Gateway& peer) {
    const auto across = cabling_.across(machine.index(), peer);
    const Machine* other = across ? &cabling_.machines[*across] : nullptr;
    const bool is_heard = other != nullptr && other->router() != nullptr;
    const auto watches_us = [&](const underlay::BfdRequest& request) {
        return request.peer.interface == peer.interface &&
               request.peer.address.family() == peer.address.family() &&
               machine.links().at(peer.interface).has_address(request.peer.address);
    };
    const bool is_up =
        is_heard && !other->has_silenced_bfd() && std::ranges::any_of(other->bfd_requests(), watches_us);
    const bool was_up = std::exchange(bfd_is_up_[{machine.index(), peer}], is_up);
    // A peer that is heard has ended the session on purpose.
    if (is_up == was_up || (!is_up && is_heard)) return;
    machine.tell([&](router::Router& router) { router.bfd_changed(peer, is_up, now()); });
}

void World::send(Machine& from, const std::string& protocol, underlay::Packet packet) {
    const size_t wire = wire_of(packet.interface);
    if (!cabling_.passes(wire, from.index())) return;
    packet.source_mac = from.links().at(packet.interface).mac;
    clock_.after(latency, [this, wire, protocol, sender = from.index(), packet = std::move(packet)] {
        const bool is_for_all = protocol == "isis" || packet.destination.is_multicast();
        for (const auto& end : design_.wires[wire].ends) {
            Machine& machine = cabling_.machines[end.router];
            auto* engine = machine.engine<underlay::PacketEngine>(protocol);
            if (end.router == sender || engine == nullptr || !cabling_.passes(wire, end.router)) continue;
            if (!is_for_all && !has_address(machine.links(), packet.destination)) continue;
            engine->receive(packet, now());
            machine.wake();
        }
    });
}

void World::send(Machine& from, const edge::Transmission& packet) {
    put_on_site(site_of(packet.interface), from.index(), packet.destination.family(), packet.packet);
    // The host's own stack would hear it too.
    if (!packet.loop_back || packet.destination.family() != design_.group_family) return;
    clock_.after(50ms, [this, site = site_of(packet.interface)] {
        if (is_member(site)) report(site, edge::RecordType::is_exclude);
    });
}

void World::send(Machine& from, const bier::Packet& packet) {
    const bier::Bsl bsl = packet.header.bits.bsl();
    for (const unsigned position : packet.header.bits.positions()) {
        const Journey journey = cabling_.follow_bit(from.index(), *from.live_plane(), packet.sub_domain, bsl,
                                                    bsl.id_at(packet.si, position), 0);
        if (!journey.arrived()) continue;
        clock_.after(latency * int(journey.routers.size()), [this, packet, to = journey.routers.back()] {
            cabling_.machines[to].tell([&](router::Router& router) { router.receive(packet, now()); });
        });
    }
}

void World::put_on_site(size_t site, std::optional<size_t> sender, Family family, const Bytes& packet) {
    if (sender && design_.sites[site].size() == 1) return;
    clock_.after(latency, [=, this] {
        for (const size_t router : design_.sites[site]) {
            auto* engine = cabling_.machines[router].engine<edge::Engine>("edge");
            if (router == sender || engine == nullptr) continue;
            engine->receive(site_interface(site), family, packet, false, now());
            cabling_.machines[router].wake();
        }
    });
}

IpAddress World::group() const {
    static const std::array groups{*IpAddress::parse("239.1.1.1"), *IpAddress::parse("ff15::1")};
    return groups.at(std::to_underlying(design_.group_family));
}

void World::hear_route(size_t router, const RouteEvent& event) {
    cabling_.machines[router].tell([&](router::Router& process) { process.hear_routes({&event, 1}); });
}

void World::set_member(size_t site, bool is_member) {
    members_.erase(site);
    if (is_member) members_.insert(site);
    report(site, is_member ? edge::RecordType::to_exclude : edge::RecordType::to_include);
}

void World::report(size_t site, edge::RecordType type) {
    const bool is_v4 = design_.group_family == Family::ipv4;
    const edge::Message message{
        .source = is_v4 ? host_of(site, Family::ipv4) : *IpAddress::parse("fe80::200"),
        .destination = *IpAddress::parse(is_v4 ? "224.0.0.22" : "ff02::16"),
        .body = edge::Report{{{type, group()}}}};
    put_on_site(site, std::nullopt, design_.group_family, encode(message));
}

bool World::answers_arp(const Machine& from, const Gateway& gateway) const {
    return cabling_.across(from.index(), gateway).has_value();
}

void World::forwarding_changed(const Machine& machine, std::string_view what) {
    has_changed_ = true;
    if (trace) trace(fmt::format("r{}: {}", machine.index(), what));
}

Delivery World::send_from(size_t site, uint32_t entropy) const {
    Delivery delivery;
    const IpAddress source = host_of(site, design_.group_family);
    for (const size_t ingress : design_.sites[site]) {
        const Machine& machine = cabling_.machines[ingress];
        const Plane* plane = machine.live_plane();
        if (plane == nullptr || !is_forwarder(machine, site, source.family(), now()) ||
            !accepts_source(*plane, source, site_interface(site)))
            continue;
        const bier::Flow* flow = flow_for(*plane, group(), source);
        if (flow == nullptr) continue;
        deliver(machine, source, site, delivery);
        for (const auto& [sub_domain, ids] : flow->egress) {
            const bier::Bifts* bifts = bier::find_imposing_bifts(*plane->tables, sub_domain);
            if (bifts == nullptr || bifts->own_id == bier::no_bfr_id) continue;
            for (const bier::BfrId id : ids) {
                const Journey& journey = delivery.journeys.emplace_back(
                    cabling_.follow_bit(ingress, *plane, sub_domain, bifts->bsl, id, entropy));
                if (journey.arrived())
                    deliver(cabling_.machines[journey.routers.back()], source, std::nullopt, delivery);
            }
        }
    }
    return delivery;
}

std::vector<Journey> World::joins_between(size_t from_site, size_t to_site) const {
    std::vector<Journey> journeys;
    for (const size_t from : design_.sites[from_site]) {
        const Plane* plane = cabling_.machines[from].live_plane();
        for (const bier::Bifts& bifts : plane != nullptr ? *plane->tables : bier::Tables()) {
            for (const size_t to : design_.sites[to_site]) {
                const auto& members = design_.routers[to].members;
                if (!members.contains(bifts.sub_domain.value)) continue;
                const bier::BfrId id(members.at(bifts.sub_domain.value).bfr_id);
                journeys.push_back(cabling_.follow_bit(from, *plane, bifts.sub_domain, bifts.bsl, id, 0));
            }
        }
    }
    return journeys;
}

void World::deliver(const Machine& machine, const IpAddress& source, std::optional<size_t> except_site,
                    Delivery& delivery) const {
    const bier::Flow* flow = flow_for(*machine.live_plane(), group(), source);
    if (flow == nullptr) return;
    for (const bier::Receiver& receiver : flow->receivers) {
        const size_t site = site_of(receiver.interface);
        if (receiver.on_link && site != except_site && is_forwarder(machine, site, source.family(), now()))
            ++delivery.copies[site];
    }
}

std::vector<Problem> World::problems_of(size_t router) const {
    std::vector<Problem> problems;
    if (const router::Router* process = cabling_.machines[router].router()) {
        for (const router::NamedEngine& named : process->engines())
            append(problems, named.engine->problems(now()));
    }
    return problems;
}

bool World::has_orphaned_forwarder() const {
    return std::ranges::any_of(cabling_.machines, [&](const Machine& machine) {
        const Plane* plane = machine.live_plane();
        if (plane == nullptr || plane == machine.own_plane()) return false;
        return std::ranges::any_of(plane->roles.designated, [&](const auto& role) {
            return !plane->roles.shared.contains(role) && design_.sites[site_of(role.first)].size() > 1;
        });
    });
}

Time World::last_spf() const {
    return std::ranges::max_element(cabling_.machines, {}, &Machine::last_spf)->last_spf();
}

void World::run(Duration duration, const std::function<void()>& watch) {
    const Time end = now() + duration;
    for (int turns = 0;; ++turns) {
        clock_.run_due();
        Time next = never;
        for (Machine& machine : cabling_.machines) {
            if (machine.due() <= now()) machine.take_turn();
            next = std::min(next, machine.due());
        }
        next = std::min(next, clock_.next_event());
        if (turns > most_turns_in_an_instant) throw std::logic_error("a router's deadline stays in the past");
        if (next <= now()) continue;
        if (std::exchange(has_changed_, false) && watch) watch();
        clock_.move_to(std::min(next, end));
        if (next > end) return;
        turns = 0;
    }
}

}  // namespace bierd::world
