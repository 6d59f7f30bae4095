#include "edge/engine.h"

#include <algorithm>

#include "base/vectors.h"

namespace bierd::edge {

Engine::Engine(const Settings& settings, const Startup& startup, Time now)
    : shared_{startup.router_id}, sender_{startup.router_id, startup.seed}, hosts_learnt_at_(now) {
    if (startup.restarting && !settings.interfaces.empty()) {
        inherited_ = read_roles(startup.record(roles_record));
        hosts_learnt_at_ += Querier::learning_time;
    }
    configure(settings, now);
    if (!startup.restarting) return;
    // The restart waits for them, as they may be restarting too.
    participants_ = read_participants(startup.record(participants_record));
    for (auto& [family, overlay] : overlays_) overlay.tracker().expect(participants_);
}

void Engine::configure(const Settings& settings, Time now) {
    if (withdrawn_ || settings == shared_.settings) return;
    shared_.settings = settings;
    shared_.fixed_flows = settings.flows_by_group();
    for (auto& [key, segment] : segments_) segment.reconfigure(now);
    match_overlays(now);
    match_segments(now);
}

void Engine::set_links(const Links& links, Time now) {
    links_ = links;
    match_segments(now);
    links_known_ = true;
}

void Engine::set_tables(const std::shared_ptr<const bier::Tables>& tables, Time now) {
    Domain domain = Domain::of(*tables);
    if (overlay_learnt_at_ == never || domain_.reachable.empty() != domain.reachable.empty()) {
        overlay_learnt_at_ = now + Tracker::learning_time;
    }
    domain_ = std::move(domain);
    const auto is_gone = [&](const Bfer& bfer) { return !domain_.reachable.contains(bfer); };
    if (std::erase_if(participants_, is_gone) > 0) participants_changed_ = true;
    for (auto& [family, overlay] : overlays_) overlay.set_domain(domain_, now);
}

void Engine::receive(IfIndex interface, Family family, ByteView packet, bool outgoing, Time now) {
    const auto found = segments_.find({interface, family});
    if (found != segments_.end()) found->second.receive(packet, outgoing, room_on(interface), now);
}

void Engine::receive(const bier::Packet& packet, Time now) {
    const auto found =
        overlays_.find(packet.header.proto == bier::NextProtocol::ipv4 ? Family::ipv4 : Family::ipv6);
    if (found == overlays_.end()) return;
    found->second.receive(packet, now);
    const Bfer sender{packet.sub_domain, packet.header.bfir_id};
    if (domain_.reachable.contains(sender) && participants_.insert(sender).second)
        participants_changed_ = true;
}

void Engine::took_over(Time now) {
    // The earlier process's tables may have lost our queries.
    inherited_.reset();
    for (auto& [family, overlay] : overlays_) overlay.greet_all(now);
}

void Engine::withdraw(Time now) {
    configure({}, now);
    withdrawn_ = true;
    participants_.clear();
    participants_changed_ = true;
}

void Engine::advance(Time now) {
    if (inherited_ && restart_ends_at() <= now) inherited_.reset();
    for (auto& [key, segment] : segments_) {
        // The previous process's tables still forward, however little this one knows.
        segment.set_connected(!domain_.reachable.empty() || (inherited_ && segment.forwards()));
        segment.advance(now);
    }
    for (auto& [family, overlay] : overlays_) overlay.tracker().advance(now);
    for (auto& [family, overlay] : overlays_) overlay.listener().advance(now);
}

Time Engine::next_deadline() const {
    Time next = inherited_ ? restart_ends_at() : never;
    for (const auto& [key, segment] : segments_) next = std::min(next, segment.next_deadline());
    for (const auto& [family, overlay] : overlays_) next = std::min(next, overlay.next_deadline());
    return next;
}

void Engine::add_demand(const IpAddress& group, Demand& demand) const {
    for (const auto& [key, segment] : segments_) segment.add_demand(group, demand);
    if (overlays_.contains(group.family())) overlays_.at(group.family()).tracker().add_demand(group, demand);
}

void Engine::set_wanted(const IpAddress& group, const Filter& filter) {
    if (overlays_.contains(group.family())) overlays_.at(group.family()).listener().want(group, filter);
}

void Engine::add_roles(bier::EdgeRoles& roles) const {
    for (const auto& [key, segment] : segments_) {
        if (segment.forwards()) roles.designated.insert(key);
        if (segment.has_standby()) roles.shared.insert(key);
    }
    if (const OverlaySettings& overlay = shared_.settings.overlay; overlay.enabled) {
        append(roles.overlay_groups,
               {overlay.ipv4.queries, overlay.ipv4.reports, overlay.ipv6.queries, overlay.ipv6.reports});
    }
}

Roles Engine::forwarder_roles() const {
    if (inherited_ && !links_known_) return *inherited_;
    Roles roles;
    for (const auto& [key, segment] : segments_) {
        if (segment.forwards()) roles.emplace(segment.name(), key.second);
    }
    return roles;
}

StateChanges Engine::take_state_changes() {
    StateChanges changes;
    if (Roles roles = forwarder_roles(); roles != saved_roles_) {
        changes[roles_record] = record_of(roles);
        saved_roles_ = std::move(roles);
    }
    if (participants_changed_) changes[participants_record] = record_of(participants_);
    participants_changed_ = false;
    return changes;
}

std::set<IfIndex> Engine::active_interfaces() const {
    std::set<IfIndex> active;
    for (const auto& [key, segment] : segments_) active.insert(key.first);
    return active;
}

void Engine::list(Topic topic, Listing& listing, Time now) const {
    if (topic != Topic::groups) return;
    for (const auto& [key, segment] : segments_) segment.list_groups(listing, now);
    for (const auto& [family, overlay] : overlays_) overlay.tracker().list_groups(listing, now);
}

std::vector<InterfaceStatus> Engine::interfaces() const {
    std::vector<InterfaceStatus> all;
    for (const std::string& name : shared_.settings.interfaces) {
        const Link* link = find_link(links_, name);
        if (link == nullptr || !link->up) {
            all.push_back({name, {{"state", std::string(link == nullptr ? "absent" : "down")}}});
            continue;
        }
        for (const Family family : all_families) all.push_back(segments_.at({link->index, family}).status());
    }
    return all;
}

std::vector<Problem> Engine::problems(Time /*now*/) const {
    std::vector<Problem> problems;
    for (const auto& [key, segment] : segments_) {
        if (auto problem = segment.problem()) problems.push_back(std::move(*problem));
    }
    for (const IfIndex interface : active_interfaces()) {
        if (room_on(interface) > 0) continue;
        problems.push_back(
            {"group-limit",
             fmt::format("new groups are refused on {}: a limit is reached", links_.at(interface).name),
             "raise edge.max-groups-per-interface or edge.max-groups"});
    }
    return problems;
}

void Engine::match_segments(Time now) {
    std::map<IfIndex, const Link*> wanted;
    for (const std::string& name : shared_.settings.interfaces) {
        const Link* link = find_link(links_, name);
        if (link != nullptr && link->up) wanted[link->index] = link;
    }
    for (auto entry = segments_.begin(); entry != segments_.end();) {
        const auto link = wanted.find(entry->first.first);
        const bool stays = link != wanted.end() && link->second->name == entry->second.name();
        if (!stays) entry->second.say_goodbye();
        entry = stays ? std::next(entry) : segments_.erase(entry);
    }
    for (const auto& [index, link] : wanted) {
        for (const Family family : all_families) {
            const bool resumed = inherited_ && !links_known_ && inherited_->contains({link->name, family});
            const auto [entry, is_new] =
                segments_.try_emplace({index, family}, shared_, *link, family, resumed, now);
            if (!is_new) entry->second.set_link(*link, now);
        }
    }
    if (inherited_ && !links_known_) hosts_learnt_at_ = now + Querier::learning_time;
}

void Engine::match_overlays(Time now) {
    const OverlaySettings& settings = shared_.settings.overlay;
    if (!settings.enabled || shared_.settings.interfaces.empty()) {
        for (auto& [family, overlay] : overlays_) {
            overlay.listener().withdraw();
            overlay.tracker().follow_domain({}, domain_.reachable, now);
        }
        overlays_.clear();
        return;
    }
    for (const Family family : all_families) {
        const auto [entry, is_new] =
            overlays_.try_emplace(family, family, sender_, settings, shared_.out, hosts_learnt_at_);
        if (is_new) entry->second.set_domain(domain_, now);
        entry->second.configure(settings, now);
    }
}

Time Engine::restart_ends_at() const {
    constexpr Duration patience = 10s;
    if (overlay_learnt_at_ == never) return never;
    Time end = std::max(hosts_learnt_at_, overlay_learnt_at_);
    for (const auto& [family, overlay] : overlays_) {
        end = std::max(end, std::min(overlay.tracker().answered_at(), overlay_learnt_at_ + patience));
    }
    return end;
}

size_t Engine::room_on(IfIndex interface) const {
    size_t here = 0;
    size_t total = 0;
    for (const auto& [key, segment] : segments_) {
        total += segment.group_count();
        if (key.first == interface) here += segment.group_count();
    }
    const auto left = [](size_t limit, size_t used) { return limit - std::min(limit, used); };
    return std::min(left(shared_.settings.max_groups_per_interface, here),
                    left(shared_.settings.max_groups, total));
}

}  // namespace bierd::edge
