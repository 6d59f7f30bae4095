#include "isis/engine.h"

#include <algorithm>

#include "base/log.h"
#include "base/vectors.h"
#include "isis/decision.h"
#include "isis/wire/authentication.h"

namespace bierd::isis {

namespace {

/// The first change is flooded at once, and a run of them is damped (RFC 8401 §5.4).
constexpr underlay::SpfDelays generation_delays{0ms, 20ms, 500ms, 2000ms, 3000ms};
constexpr const char* record_name = "isis";
/// Nothing acknowledges the Hello that asks neighbours to wait for a restart.
constexpr int copies_of_last_hello = 3;

/// What healthy networks bring about: a race with the handshake, or a neighbour on a LAN whose Hellos for one
/// level do not suit us while those for the other do.
bool is_routine(const Circuit& circuit, const MacAddress& source, std::string_view reason) {
    if (reason == "no-adjacency") return true;
    return (reason == "level-mismatch" || reason == "area-mismatch") &&
           std::ranges::count(circuit.adjacencies(), source, &Adjacency::mac) > 0;
}

/// Adjacencies are resumed only if the kernel still forwards as the earlier process told it to.
std::optional<Memory> recall(SystemId system, const Startup& startup) {
    if (!startup.restarting) return std::nullopt;
    return decode_memory(system, bytes_of(startup.record(record_name)));
}

}  // namespace

Engine::Engine(const Settings& settings, const Startup& startup, Time now)
    : instance_(settings, startup.hostname),
      generation_(generation_delays),
      memory_(recall(settings.system_id, startup)),
      synchronisation_(memory_.has_value(), now),
      resuming_(memory_ && !memory_->empty()) {
    configure(settings, now);
}

void Engine::configure(const Settings& settings, Time now) {
    if (silent_) return;
    if (settings.system_id != instance_.id()) leave_network(now);
    for (const Level level : all_levels) {
        if (!has(settings.levels, level)) leave_level(level, now);
    }
    const Settings old = std::exchange(instance_.settings, settings);
    for (const Level level : all_levels) {
        auto& state = levels_[level];
        if (!has(settings.levels, level)) continue;
        if (!state) state.emplace(instance_, level);
        if (settings.code_points != old.code_points) state->flooding.decode_again();
        if (settings.keys[level] != old.keys[level] || settings.lsp_lifetime != old.lsp_lifetime)
            state->originator.invalidate();
    }
    spf_.configure(settings.spf_delays);
    if (settings == old) return;
    if (settings.levels != old.levels) findings_ = {};
    refusals_.clear();
    reconcile_circuits(true, now);
}

void Engine::set_links(const Links& links, Time now) {
    if (silent_) return;
    const auto listed = [&](Links all) {
        std::erase_if(all, [&](const auto& entry) {
            return !instance_.settings.interfaces.contains(entry.second.name);
        });
        return all;
    };
    if (listed(std::exchange(instance_.links, links)) != listed(links)) reconcile_circuits(false, now);
    memory_.reset();
}

void Engine::set_announcements(std::vector<bier::Announcement> own, Time now) {
    if (silent_ || own == instance_.announcements) return;
    const std::set<MtId> topologies = instance_.topologies();
    instance_.announcements = std::move(own);
    reconcile_circuits(instance_.topologies() != topologies, now);
}

const InterfaceSettings* Engine::circuit_settings(const Link& link) const {
    const auto listed = instance_.settings.interfaces.find(link.name);
    if (listed == instance_.settings.interfaces.end() || listed->second.passive || link.loopback)
        return nullptr;
    return !link.up || mtu_problem(link, instance_.settings) ? nullptr : &listed->second;
}

void Engine::reconcile_circuits(bool settings_changed, Time now) {
    for (auto entry = circuits_.begin(); entry != circuits_.end();) {
        auto& [index, circuit] = *entry;
        const Link* link = find_link(instance_.links, index);
        const InterfaceSettings* settings = link != nullptr ? circuit_settings(*link) : nullptr;
        if (settings != nullptr && circuit.can_become(*link, *settings)) {
            if (settings_changed || *link != circuit.link()) circuit.update(*link, *settings, now);
            ++entry;
            continue;
        }
        log::info("isis: the circuit on {} is closed", circuit.link().name);
        if (link != nullptr && link->up && link->mtu >= circuit.link().mtu) circuit.leave(now);
        for (const Level level : all_levels) {
            if (levels_[level]) levels_[level]->flooding.forget(index);
        }
        entry = circuits_.erase(entry);
    }
    for (const auto& [index, link] : instance_.links) {
        const InterfaceSettings* settings = circuit_settings(link);
        if (settings != nullptr && !circuits_.contains(index)) open_circuit(link, *settings, now);
    }
    note_local_change(now);
    spread_news(now);
}

void Engine::open_circuit(const Link& link, const InterfaceSettings& settings, Time now) {
    RememberedCircuit remembered;
    if (memory_ && memory_->contains(link.name)) remembered = memory_->at(link.name);
    std::optional<uint8_t> pseudonode = 0;
    if (settings.network == NetworkType::broadcast)
        pseudonode = remembered.pseudonode != 0 ? remembered.pseudonode : free_pseudonode();
    if (!pseudonode) {
        instance_.reject(link.name, {"too-many-lans", "there are already 255 broadcast interfaces"});
        return;
    }
    Circuit& circuit =
        circuits_.try_emplace(link.index, instance_, link, settings, *pseudonode, now).first->second;
    for (const auto& [mac, hello] : remembered.neighbors) circuit.resume(hello, mac, now);
}

std::optional<uint8_t> Engine::free_pseudonode() const {
    std::set<unsigned> taken;
    for (const auto& [index, circuit] : circuits_) taken.insert(circuit.pseudonode());
    if (memory_) {
        for (const auto& [name, circuit] : *memory_) taken.insert(circuit.pseudonode);
    }
    for (unsigned number = 1; number <= UINT8_MAX; ++number) {
        if (!taken.contains(number)) return number;
    }
    return std::nullopt;
}

void Engine::leave_level(Level level, Time now) {
    if (!levels_[level]) return;
    levels_[level]->originator.reconcile({}, now);
    levels_[level]->flooding.drain(now);
    levels_[level].reset();
}

void Engine::leave_network(Time now) {
    for (const Level level : all_levels) leave_level(level, now);
    for (auto& [index, circuit] : circuits_) circuit.leave(now);
    circuits_.clear();
    memory_changed_ = true;
}

void Engine::withdraw(Time now) {
    leave_network(now);
    silent_ = true;
}

void Engine::announce_restart(Time now) {
    if (silent_) return;
    // What we have last said must outlive the pause, so it gets a full lifetime.
    for (const Level level : all_levels) {
        if (!levels_[level] || resuming_) continue;
        levels_[level]->originator.invalidate();
        levels_[level]->originator.reconcile(make_statements(instance_, circuits_, findings_, level), now);
        levels_[level]->flooding.drain(now);
    }
    for (auto& [index, circuit] : circuits_) {
        for (int copy = 0; copy < copies_of_last_hello; ++copy)
            circuit.send_hellos(std::max(instance_.settings.restart_time, circuit.settings().holding_time()));
    }
    silent_ = true;
}

StateChanges Engine::take_state_changes() {
    if (!memory_changed_) return {};
    memory_changed_ = false;
    const Bytes memory = encode_memory(instance_.id(), circuits_);
    return {{record_name, std::string(memory.begin(), memory.end())}};
}

std::vector<IfIndex> Engine::active_interfaces() const {
    const auto indexes = std::views::keys(circuits_);
    return {indexes.begin(), indexes.end()};
}

void Engine::receive(const underlay::Packet& packet, Time now) {
    const auto found = circuits_.find(packet.interface);
    if (silent_ || found == circuits_.end()) return;
    Circuit& circuit = found->second;
    const MacAddress& source = packet.source_mac;

    const auto pdu = parse_pdu(packet.payload);
    const Result<> accepted = pdu ? accept(circuit, *pdu, source, now) : std::unexpected(pdu.error());
    if (!accepted && is_routine(circuit, source, accepted.error().reason)) {
        instance_.rejected.count(accepted.error().reason);
    } else if (!accepted) {
        instance_.reject(fmt::format("a packet from {} on {}", source, circuit.link().name),
                         accepted.error());
        if (pdu) refusals_.note(circuit, source, *pdu, accepted.error(), now);
    }
    spread_news(now);
    // An LSP moves on before SPF runs.
    if (accepted && !pdu->is_hello()) levels_[pdu->level]->flooding.transmit(now);
}

Result<> Engine::accept(Circuit& circuit, const Pdu& pdu, const MacAddress& source, Time now) {
    if (!pdu.is_hello()) {
        if (!circuit.is_adjacent(source, pdu.level))
            return fail("no-adjacency", "its sender is not adjacent");
        if (auto authentic = authenticate(pdu, instance_.settings.keys[pdu.level]); !authentic)
            return authentic;
        return levels_[pdu.level]->flooding.receive(circuit.link().index, pdu, now);
    }
    if (auto authentic = authenticate(pdu, circuit.settings().keys); !authentic) return authentic;
    const auto hello = decode_hello(pdu);
    if (!hello) return std::unexpected(hello.error());
    auto accepted = circuit.receive(*hello, source, now);
    if (accepted) refusals_.note_accepted_hello(circuit.link().index, source);
    return accepted;
}

std::vector<underlay::BfdRequest> Engine::bfd_requests() const {
    std::vector<underlay::BfdRequest> requests;
    for (const auto& [index, circuit] : circuits_) {
        if (!circuit.settings().bfd) continue;
        for (const Adjacency& adjacency : circuit.adjacencies()) {
            if (!adjacency.is_up()) continue;
            std::vector<IpAddress> next_hops;
            for (const Family family : all_families) {
                if (const auto address = circuit.next_hop(adjacency.hello, family))
                    next_hops.push_back(*address);
            }
            // RFC 5882 §4.2.2: a session for each protocol that is forwarded. Either ends the adjacency.
            for (const IpAddress& address : next_hops) {
                std::vector<IpAddress> aliases = next_hops;
                std::erase(aliases, address);
                requests.push_back({{index, address}, *circuit.settings().bfd, std::move(aliases)});
            }
        }
    }
    // A neighbour on a LAN may be there at both levels.
    sort_unique(requests);
    return requests;
}

void Engine::bfd_changed(const Gateway& peer, bool up, Time now) {
    const auto found = circuits_.find(peer.interface);
    if (silent_ || up || found == circuits_.end() || !found->second.settings().bfd) return;
    found->second.drop_neighbor_at(peer.address, now);
    spread_news(now);
}

void Engine::note_local_change(Time now) {
    generation_.event(now);
    spf_.event(now);
    synchronisation_.note_change(now);
    memory_changed_ = true;
}

void Engine::spread_news(Time now) {
    for (auto& [index, circuit] : circuits_) {
        const Circuit::News news = circuit.take_news();
        memory_changed_ |= news.retimed;
        if (!news.changed) continue;
        note_local_change(now);
        for (const Level level : all_levels) {
            if (levels_[level]) levels_[level]->flooding.follow(circuit, news.gained[level], now);
        }
    }
    for (const Level level : all_levels) {
        if (!levels_[level]) continue;
        const Flooding::News news = levels_[level]->flooding.take_news();
        if (news.changed) {
            spf_.event(now);
            synchronisation_.note_change(now);
        }
        if (news.superseded) generation_.event(now);
        if (news.superseded && is_synchronised()) {
            superseded_.push_back(now);
            if (superseded_.size() > supersessions_of_a_twin) superseded_.pop_front();
        }
    }
}

void Engine::advance(Time now) {
    if (silent_) return;
    for (auto& [index, circuit] : circuits_) circuit.advance(now);
    for (const Level level : all_levels) {
        if (levels_[level]) levels_[level]->flooding.age(now);
    }
    spread_news(now);
    if (synchronisation_.next_deadline() <= now) check_synchronisation(now);
    // Each may call for the other: SPF finds what to leak, and it reads our pseudonodes' LSPs.
    while (std::min(origination_deadline(), spf_.deadline()) <= now) {
        if (origination_deadline() <= now) originate(now);
        if (spf_.take_due(now)) run_spf(now);
    }
    for (const Level level : all_levels) {
        if (levels_[level]) levels_[level]->flooding.transmit(now);
    }
}

Time Engine::next_deadline() const {
    if (silent_) return never;
    Time deadline = std::min({spf_.deadline(), origination_deadline(), synchronisation_.next_deadline()});
    for (const auto& [index, circuit] : circuits_) deadline = std::min(deadline, circuit.next_deadline());
    for (const Level level : all_levels) {
        if (levels_[level]) deadline = std::min(deadline, levels_[level]->flooding.next_deadline());
    }
    return deadline;
}

void Engine::check_synchronisation(Time now) {
    synchronisation_.check(instance_.id(), circuits_, databases(), now);
    if (synchronisation_.is_done()) {
        run_spf(now);
        if (!std::exchange(resuming_, false)) return;
        log::info("isis: the restart is over");
        originate(now);
        run_spf(now);
        return;
    }
    for (const Level level : all_levels) {
        if (levels_[level] && resuming_) levels_[level]->flooding.solicit(now);
    }
}

Time Engine::origination_deadline() const {
    if (resuming_) return never;
    Time deadline = generation_.deadline();
    for (const Level level : all_levels) {
        if (levels_[level]) deadline = std::min(deadline, levels_[level]->originator.next_deadline());
    }
    return deadline;
}

void Engine::originate(Time now) {
    generation_.take_due(now);
    for (const Level level : all_levels) {
        if (levels_[level])
            levels_[level]->originator.reconcile(make_statements(instance_, circuits_, findings_, level),
                                                 now);
    }
    spread_news(now);
}

void Engine::run_spf(Time now) {
    Decision decision = decide(instance_, circuits_, databases());
    view_ = std::make_shared<underlay::View>(std::move(decision.view));
    bier_findings_ = std::move(decision.bier_findings);
    if (decision.findings == findings_) return;
    findings_ = std::move(decision.findings);
    generation_.event(now);
}

PerLevel<const Database*> Engine::databases() const {
    PerLevel<const Database*> databases;
    for (const Level level : all_levels) {
        if (levels_[level]) databases[level] = &levels_[level]->flooding.database();
    }
    return databases;
}

}  // namespace bierd::isis
