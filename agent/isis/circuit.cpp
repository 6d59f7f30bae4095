#include "isis/circuit.h"

#include <algorithm>

#include "base/log.h"

namespace bierd::isis {

namespace {

constexpr Duration least_hello_gap = 10ms;
constexpr size_t max_addresses_in_hello = 4;  // Of each family.

// RFC 5303 §3.2
AdjacencyState after_handshake(AdjacencyState ours, AdjacencyState theirs) {
    if (theirs == AdjacencyState::down) return AdjacencyState::initializing;
    if (theirs == AdjacencyState::up && ours == AdjacencyState::down) return AdjacencyState::down;
    return AdjacencyState::up;
}

std::optional<uint32_t> circuit_id_of(const Hello& hello) {
    return hello.three_way ? hello.three_way->circuit : std::nullopt;
}

}  // namespace

Circuit::Circuit(Instance& instance, Link link, InterfaceSettings settings, uint8_t pseudonode, Time now)
    : instance_(instance),
      link_(std::move(link)),
      settings_(std::move(settings)),
      levels_(common(instance.settings.levels, settings_.levels)),
      pseudonode_(pseudonode),
      opened_(now),
      next_hello_(now) {}

bool Circuit::can_become(const Link& link, const InterfaceSettings& settings) const {
    return link.mac == link_.mac && settings.network == settings_.network &&
           common(instance_.settings.levels, settings.levels) == levels_;
}

void Circuit::update(const Link& link, const InterfaceSettings& settings, Time now) {
    link_ = link;
    settings_ = settings;
    drop_if("it no longer matches our settings", now, [&](const Adjacency& adjacency) {
        const auto shared = levels_shared_with(adjacency.hello);
        return !shared || *shared != adjacency.levels;
    });
    elect(now);
    news_.changed = true;
    hello_soon(now);
}

size_t Circuit::pdu_size() const {
    return std::min<size_t>(link_.mtu, UINT16_MAX) - llc_header.size();
}

bool Circuit::is_up(Level level) const {
    return std::ranges::any_of(adjacencies_,
                               [&](const Adjacency& adjacency) { return adjacency.is_up(level); });
}

bool Circuit::is_adjacent(const MacAddress& source, Level level) const {
    return std::ranges::any_of(adjacencies_, [&](const Adjacency& adjacency) {
        return adjacency.is_up(level) && adjacency.mac == source;
    });
}

std::optional<NodeId> Circuit::node_towards(const Adjacency& adjacency, Level level) const {
    if (!adjacency.is_up(level)) return std::nullopt;
    return is_lan() ? lan_id_[level] : NodeId::of(adjacency.system());
}

std::vector<IpAddress> Circuit::own_addresses(Family family) const {
    std::vector<IpAddress> addresses;
    if (!instance_.settings.families[family]) return addresses;
    for (const LinkAddress& own : link_.addresses) {
        const IpAddress& address = own.prefix.address;
        // RFC 5308 §3
        const bool fits = address.family() == family && (address.is_v4() || address.is_link_local());
        if (fits && addresses.size() < max_addresses_in_hello) addresses.push_back(address);
    }
    return addresses;
}

std::optional<IpAddress> Circuit::next_hop(const Hello& neighbor, Family family) const {
    if (!neighbor.traits.families[family] || own_addresses(family).empty()) return std::nullopt;
    std::optional<IpAddress> unnumbered;
    for (const IpAddress& address : neighbor.traits.addresses) {
        if (address.family() != family || address.is_unspecified() || address.is_multicast()) continue;
        const auto is_on_link = [&](const LinkAddress& own) {
            return own.prefix.contains(address) || own.peer == address;
        };
        if (address.is_v4() ? std::ranges::any_of(link_.addresses, is_on_link) : address.is_link_local())
            return address;
        if (address.is_v4() && !is_lan() && !unnumbered) unnumbered = address;  // RFC 3787 §10
    }
    return unnumbered;
}

// ISO 10589 §8.2.5.2 and §8.4.2
Result<Levels> Circuit::levels_shared_with(const Hello& hello) const {
    const SystemId them = hello.source;
    if (them == instance_.id()) return fail("duplicate-system-id", "it has our system id, {}", them);
    if (hello.lan_level.has_value() != is_lan()) {
        return fail("network-type-mismatch", "{} runs the link as {}, and we as {}", them,
                    is_lan() ? NetworkType::point_to_point : NetworkType::broadcast, settings_.network);
    }
    Levels shared = common(levels_, hello.lan_level ? only(*hello.lan_level) : hello.levels);
    if (shared == Levels::none)
        return fail("level-mismatch", "{} runs level {}, and we level {}", them, hello.levels, levels_);
    if (!share_an_area(instance_.settings.areas, hello.traits.areas)) shared = common(shared, Levels::two);
    if (shared == Levels::none) {
        return fail("area-mismatch", "{} is in area {}, and we are in {}", them,
                    list_areas(hello.traits.areas), list_areas(instance_.settings.areas));
    }
    if (!next_hop(hello, Family::ipv4) && !next_hop(hello, Family::ipv6))
        return fail("address-mismatch", "{} shares neither an IPv4 subnet nor IPv6 with us", them);
    // RFC 5120 §2.1, §2.2
    const auto is_theirs = [&](MtId mt_id) { return hello.traits.is_in(mt_id); };
    if (!is_lan() && std::ranges::none_of(instance_.topologies_of(settings_), is_theirs))
        return fail("topology-mismatch", "{} is in none of the link's topologies", them);
    return shared;
}

Result<> Circuit::receive(const Hello& hello, const MacAddress& source, Time now) {
    const auto levels = levels_shared_with(hello);
    if (!levels) {
        drop_if(levels.error().message, now, [&](const Adjacency& adjacency) {
            return adjacency.mac == source && adjacency.hello.lan_level == hello.lan_level;
        });
        return std::unexpected(levels.error());
    }
    return is_lan() ? receive_on_lan(hello, source, *levels, now)
                    : receive_point_to_point(hello, source, *levels, now);
}

void Circuit::resume(Hello hello, const MacAddress& source, Time now) {
    // This is the state that leads straight to Up. On a LAN, it is enough that the Hello lists us.
    if (hello.three_way) hello.three_way->state = AdjacencyState::initializing;
    if (const auto resumed = receive(hello, source, now); !resumed)
        log::info("isis: an adjacency on {} is not resumed: {}", link_.name, resumed.error().message);
}

Result<> Circuit::receive_on_lan(const Hello& hello, const MacAddress& source, Levels levels, Time now) {
    const auto is_sender = [&](const Adjacency& adjacency) {
        return adjacency.mac == source && adjacency.levels == levels;
    };
    drop_if("its system id has changed", now, [&](const Adjacency& adjacency) {
        return is_sender(adjacency) && adjacency.system() != hello.source;
    });
    auto adjacency = std::ranges::find_if(adjacencies_, is_sender);
    if (adjacency == adjacencies_.end()) {
        if (std::cmp_greater_equal(std::ranges::count(adjacencies_, levels, &Adjacency::levels),
                                   max_neighbors_on_lan))
            return fail("too-many-neighbors", "the LAN already has {} neighbours", max_neighbors_on_lan);
        adjacency = adjacencies_.insert(adjacency, {.mac = source, .levels = levels});
    }
    const bool hears_us = std::ranges::find(hello.heard, link_.mac) != hello.heard.end();
    refresh(*adjacency, hello, hears_us ? AdjacencyState::up : AdjacencyState::initializing, now);
    if (!hears_us) hello_soon(now);
    elect(now);
    return {};
}

Result<> Circuit::receive_point_to_point(const Hello& hello, const MacAddress& source, Levels levels,
                                         Time now) {
    // Without the option, the link is taken to work both ways.
    const ThreeWay theirs = hello.three_way.value_or(ThreeWay{AdjacencyState::initializing});
    if (theirs.neighbor.value_or(instance_.id()) != instance_.id() ||
        theirs.neighbor_circuit.value_or(link_.index.value) != link_.index.value) {
        return fail("three-way-mismatch", "{} is adjacent to another router or interface", hello.source);
    }
    drop_if("the neighbour has changed", now, [&](const Adjacency& adjacency) {
        return adjacency.system() != hello.source || adjacency.levels != levels ||
               circuit_id_of(adjacency.hello) != circuit_id_of(hello);
    });

    const AdjacencyState ours = adjacencies_.empty() ? AdjacencyState::down : adjacencies_.front().state;
    const AdjacencyState next = after_handshake(ours, theirs.state);
    if (hello.three_way && (theirs.state != AdjacencyState::up || next != AdjacencyState::up))
        hello_soon(now);
    if (next == AdjacencyState::down) return {};
    if (adjacencies_.empty()) adjacencies_.push_back({.levels = levels});
    adjacencies_.front().mac = source;
    refresh(adjacencies_.front(), hello, next, now);
    return {};
}

void Circuit::refresh(Adjacency& adjacency, const Hello& hello, AdjacencyState state, Time now) {
    const Hello& old = adjacency.hello;
    news_.changed |=
        hello.traits != old.traits || hello.priority != old.priority || hello.lan_id != old.lan_id;
    news_.retimed |= hello.holding_time != old.holding_time;
    adjacency.hello = hello;
    adjacency.expires = now + std::chrono::seconds(hello.holding_time);
    if (state == adjacency.state) return;

    if (adjacency.is_up())
        log::info("isis: {} on {} is down: it no longer hears us", adjacency.system(), link_.name);
    adjacency.state = state;
    adjacency.since = now;
    if (adjacency.is_up())
        log::info("isis: {} on {} is up at level {}", adjacency.system(), link_.name, adjacency.levels);
    news_.changed = true;
    for (const Level level : all_levels) news_.gained[level] |= adjacency.is_up(level);
    hello_soon(now);
}

template <class Predicate>
void Circuit::drop_if(std::string_view why, Time now, Predicate predicate) {
    const size_t dropped = std::erase_if(adjacencies_, [&](const Adjacency& adjacency) {
        if (!predicate(adjacency)) return false;
        if (adjacency.is_up()) log::info("isis: {} on {} is down: {}", adjacency.system(), link_.name, why);
        return true;
    });
    if (dropped == 0) return;
    news_.changed = true;
    elect(now);
    hello_soon(now);
}

void Circuit::drop_neighbor_at(const IpAddress& address, Time now) {
    drop_if("BFD has failed", now, [&](const Adjacency& adjacency) {
        return next_hop(adjacency.hello, address.family()) == address;
    });
}

// ISO 10589 §8.4.5
void Circuit::elect(Time now) {
    if (!is_lan()) return;
    for (const Level level : all_levels) {
        std::pair best(settings_.priority, link_.mac);
        std::optional<NodeId> lan_id;
        if (is_up(level)) lan_id = own_lan_id();
        for (const Adjacency& adjacency : adjacencies_) {
            const std::pair rank(adjacency.hello.priority, adjacency.mac);
            if (!adjacency.is_up(level) || rank < best) continue;
            best = rank;
            const NodeId claimed = adjacency.hello.lan_id;
            const bool knows = claimed.system() == adjacency.system() && claimed.is_pseudonode();
            lan_id = knows ? std::optional(claimed) : std::nullopt;
        }
        if (lan_id == lan_id_[level]) continue;
        lan_id_[level] = lan_id;
        news_.changed = true;
        news_.gained[level] |= is_dis(level);
        hello_soon(now);
    }
}

void Circuit::hello_soon(Time now) {
    next_hello_ = std::min(next_hello_, std::max(now, last_hello_ + least_hello_gap));
}

void Circuit::advance(Time now) {
    drop_if("its holding time has passed", now,
            [&](const Adjacency& adjacency) { return adjacency.expires <= now; });
    if (next_hello_ > now) return;
    send_hellos(settings_.holding_time());
    last_hello_ = now;
    next_hello_ = now + instance_.jitter.shorten(settings_.hello_interval);
}

Time Circuit::next_deadline() const {
    Time deadline = next_hello_;
    for (const Adjacency& adjacency : adjacencies_) deadline = std::min(deadline, adjacency.expires);
    return deadline;
}

void Circuit::leave(Time now) {
    drop_if("we leave the link", now, [](const Adjacency&) { return true; });
    send_hellos(1s);
}

void Circuit::send_hellos(std::chrono::seconds holding_time) {
    Hello hello{.levels = levels_,
                .source = instance_.id(),
                .holding_time = static_cast<uint16_t>(holding_time.count()),
                .traits = instance_.traits(instance_.topologies_of(settings_)),
                .priority = settings_.priority,
                .padded_size = settings_.hello_padding ? pdu_size() : 0};
    for (const Family family : all_families) {
        std::ranges::copy(own_addresses(family), std::back_inserter(hello.traits.addresses));
    }
    const auto send = [&](Level level) {
        instance_.send(link_.index, settings_.network, level, encode_hello(hello, settings_.keys));
    };

    if (!is_lan()) {
        hello.three_way = {.circuit = link_.index.value};
        for (const Adjacency& adjacency : adjacencies_) {
            hello.three_way = {adjacency.state, link_.index.value, adjacency.system(),
                               circuit_id_of(adjacency.hello)};
        }
        send(Level::one);
        return;
    }
    for (const Level level : all_levels) {
        if (!has(levels_, level)) continue;
        hello.lan_level = level;
        hello.lan_id = lan_id_[level].value_or(own_lan_id());
        hello.heard.clear();
        for (const Adjacency& adjacency : adjacencies_) {
            if (has(adjacency.levels, level)) hello.heard.push_back(adjacency.mac);
        }
        send(level);
    }
}

}  // namespace bierd::isis
