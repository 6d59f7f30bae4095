#include "bgp/peer.h"

#include <algorithm>

#include "base/log.h"

namespace bierd::bgp {
namespace {

constexpr Duration pause_after_limit = 60s;
/// A neighbour that has not promised End-of-RIB is taken to have finished after this much silence.
constexpr Duration end_of_table_silence = 1s;
/// FRR sends its first UPDATE about a second into a session, and calls itself restarting while it is young.
constexpr Duration start_of_table_silence = 3s;
/// A route lookup takes about as long as testing an address against this many prefixes.
constexpr size_t prefixes_per_lookup = 16;

/// Moves a lone link-local address to its usual place. Nothing for an address that cannot be a next hop.
std::optional<NextHop> usable_next_hop(NextHop next_hop, Family family) {
    IpAddress& address = next_hop.address;
    if (address.family() != family || address.is_multicast() || address.is_loopback()) return std::nullopt;
    if (address.is_ipv6_link_local()) {
        next_hop.link_local = std::exchange(address, IpAddress(family, {}));
    }
    if (address.is_unspecified() && !next_hop.link_local) return std::nullopt;
    return next_hop;
}

}  // namespace

Peer::Peer(Instance& instance, Rib& rib, NextHops& next_hops, const NeighborSettings& settings, Time now)
    : instance_(instance),
      rib_(rib),
      next_hops_(next_hops),
      shared_neighbor_(std::make_shared<Neighbor>(Neighbor{settings, settings.as == instance.settings.as})) {
    neighbor_.gateway = find_gateway();
    has_route_ = instance.route_to(settings.address).has_value();
    session_.start(now);
}

void Peer::configure(const NeighborSettings& settings, Time now) {
    if (settings == neighbor_.settings) return;
    neighbor_.settings = settings;
    rib_.revisit(neighbor_);
    if (rib_out_) rib_out_->reconsider_all();
    if (std::exchange(over_limit_, false)) session_.start(now);
    if (routes_received() > settings.prefix_limit) {
        const Notification notification = exceed_limit({}, now);
        tear_down(notification.cause, notification.detail, now);
    }
}

void Peer::links_changed(Time now) {
    const auto old = std::exchange(neighbor_.gateway, find_gateway());
    if (old != neighbor_.gateway) {
        instance_.neighbors_changed = true;
        rib_.revisit(neighbor_);
        if (old) tear_down(Cause::administrative_reset, "its link is down", now);
        if (neighbor_.gateway && session_.state() != State::idle) session_.start(now);
    }
    check_own_next_hops();
}

void Peer::check_own_next_hops() {
    if (!rib_out_) return;
    const OwnNextHops old = std::exchange(own_next_hops_, find_own_next_hops());
    if (old != own_next_hops_) rib_out_->reconsider_all();
}

void Peer::routes_changed(std::span<const IpPrefix> within, Time now) {
    const IpAddress& address = neighbor_.settings.address;
    const auto covers_it = [&](const IpPrefix& prefix) { return prefix.contains(address); };
    if (within.size() <= prefixes_per_lookup && std::ranges::none_of(within, covers_it)) return;
    const bool had_route = has_route_;
    has_route_ = instance_.route_to(address).has_value();
    if (has_route_ && !had_route && session_.state() == State::active) session_.start(now);
}

void Peer::tear_down(Cause cause, std::string why, Time now) {
    session_.drop(Notification{cause}, std::move(why), now);
    drop_stale(supported_families());
}

void Peer::bfd_failed(Time now) {
    // RFC 5882 §4.3.2.2: BFD may have gone with the restarting process, which says nothing about forwarding.
    if (is_up() && !is_restarting()) tear_down(Cause::administrative_reset, "BFD has failed", now);
}

void Peer::advance(Time now) {
    session_.advance(now);
    if (now < stale_until_) return;
    log::warning("bgp: {} has not finished its restart in time", name_of(neighbor_.settings));
    drop_stale(supported_families());
}

void Peer::note(const Nlri& nlri, const Path* best) {
    if (rib_out_) rib_out_->note(nlri, best);
}

void Peer::release_noted() {
    if (rib_out_) rib_out_->release_noted();
}

void Peer::send_updates(const BfrTable& bfrs, Budget& budget) {
    if (has_updates()) session_.send(rib_out_->take_updates({instance_, rib_, bfrs}, budget));
}

Time Peer::table_complete_at(bool patient) const {
    if (!was_up_) return never;
    if (awaited_.empty()) return last_update_;
    return restart_ && (patient || !restart_->restarting) ? never : silent_at_;
}

Time Peer::table_due_at() const {
    if (!is_up() || first_table_ != FirstTable::awaited || neighbor_.families.empty()) return never;
    // An End-of-RIB that is promised and never sent must not keep our BFR-id back for ever.
    return std::min(table_complete_at(true),
                    established_at_ + instance_.settings.graceful_restart.selection_deferral);
}

void Peer::begin_round(Time now) {
    if (now >= table_due_at()) first_table_ = FirstTable::in_round;
}

void Peer::end_round() {
    if (first_table_ == FirstTable::in_round) first_table_ = FirstTable::published;
}

Endpoints Peer::endpoints() const {
    const NeighborSettings& settings = neighbor_.settings;
    Endpoints endpoints{.remote = settings.address,
                        .local = settings.local_address,
                        .ttl = settings.multihop.value_or(neighbor_.internal ? 255 : 1),
                        .secret = settings.secret};
    if (const Link* link = find_link(instance_.links, settings.interface)) endpoints.scope = link->index;
    // A router that is not on a link knows us by our loopback.
    if (!endpoints.local && !neighbor_.gateway && endpoints.ttl > 1) {
        endpoints.local = instance_.loopback_address(settings.address.family());
    }
    return endpoints;
}

Open Peer::make_open() const {
    const NeighborSettings& settings = neighbor_.settings;
    Open open{instance_.settings.as, settings.hold_time, instance_.id, settings.families};
    // Without families, the capability only promises End-of-RIB (RFC 4724 §4).
    open.restart = {instance_.restarting, instance_.settings.graceful_restart.restart_time};
    if (instance_.settings.graceful_restart.enabled) {
        for (const AddressFamily family : settings.families) {
            open.restart->forwarding[family] = instance_.inherited_forwarding || was_up_;
        }
    }
    return open;
}

void Peer::on_established(const Open& theirs, const IpAddress& local, Time now) {
    if (neighbor_.id != theirs.id && is_restarting()) rib_.revisit(neighbor_);
    neighbor_.id = theirs.id;
    neighbor_.local_address = local;
    neighbor_.four_octet_as = theirs.four_octet_as;
    neighbor_.families = theirs.families;
    std::erase_if(neighbor_.families,
                  [&](auto family) { return !neighbor_.settings.families.contains(family); });
    rib_out_.emplace(neighbor_);
    own_next_hops_ = find_own_next_hops();
    instance_.neighbors_changed = true;
    was_up_ = true;
    over_limit_ = false;
    restart_ = theirs.restart;
    awaited_ = neighbor_.families;
    established_at_ = now;
    last_update_ = now;
    silent_at_ = now + start_of_table_silence;

    AddressFamilies lost = stale_;
    if (restart_) {
        for (const auto& [family, kept] : restart_->forwarding) {
            if (kept && neighbor_.families.contains(family)) lost.erase(family);
        }
    }
    drop_stale(lost);
    if (is_restarting()) stale_until_ = now + instance_.settings.graceful_restart.stale_time;
}

void Peer::on_ended(bool silently, Time now) {
    if (rib_out_) rib_out_->hand_to(instance_.disposal);
    rib_out_.reset();
    instance_.neighbors_changed = true;
    first_table_ = FirstTable::awaited;
    stale_.clear();
    if (silently && restart_ && instance_.settings.graceful_restart.enabled) {
        for (const auto& [family, kept] : restart_->forwarding) {
            if (neighbor_.families.contains(family)) stale_.insert(family);
        }
    }
    const size_t paths_before = routes_received();
    neighbor_.paths.end_session(stale_);
    if (routes_received() != paths_before) rib_.revisit(neighbor_);
    stale_until_ = is_restarting() ? now + restart_->restart_time : never;
    if (is_restarting()) {
        log::info("bgp: keeping the routes of {} for {} s while it restarts", name_of(neighbor_.settings),
                  restart_->restart_time.count());
    }
}

Checked<> Peer::on_message(const Message& message, Time now) {
    if (message.type == MessageType::update) return on_update(message.body, now);
    const uint32_t word = Reader(message.body).u32();
    const auto family = AddressFamily::of(word >> 16, word);
    if (family && neighbor_.families.contains(*family)) rib_out_->refresh(*family);
    return {};
}

Checked<> Peer::on_update(ByteView body, Time now) {
    auto update =
        Update::decode(body, {neighbor_.four_octet_as, neighbor_.internal, neighbor_.allows_bier()});
    if (!update) return std::unexpected(update.error());
    last_update_ = now;
    silent_at_ = now + end_of_table_silence;
    for (const Error& fault : update->faults) report(fault, *update, body);
    if (update->attributes.bier && !neighbor_.allows_bier()) instance_.rejected.count("bier-not-allowed");

    for (const LabeledNlri& route : update->withdrawn) forget(route.nlri);
    const auto attributes = std::make_shared<const Attributes>(std::move(update->attributes));
    for (const Update::Reached& reached : update->reached) {
        if (auto learnt = learn(reached, attributes, now); !learnt) return learnt;
    }
    if (update->end_of_rib) {
        awaited_.erase(*update->end_of_rib);
        drop_stale({*update->end_of_rib});
    }
    return {};
}

Checked<> Peer::learn(const Update::Reached& reached, const std::shared_ptr<const Attributes>& attributes,
                      Time now) {
    const AddressFamily family = reached.routes.front().nlri.family();
    const auto next_hop = usable_next_hop(reached.next_hop, family.family);
    const auto via = next_hop ? next_hops_.track(*next_hop, shared_neighbor_, rib_) : nullptr;
    for (const auto& [nlri, label] : reached.routes) {
        // RFC 4271 §6.3: such a route is ignored, and the session stays.
        const std::string_view fault = !neighbor_.families.contains(family) ? "family-not-negotiated"
                                       : !via                               ? "bad-next-hop"
                                       : !nlri.prefix.address.is_routable() ? "unroutable-prefix"
                                                                            : "";
        if (!fault.empty()) {
            instance_.rejected.count(fault);
            log::warning("bgp: ignoring {} from {}: {}", nlri.prefix, name_of(neighbor_.settings), fault);
            forget(nlri);
            continue;
        }
        Path path{.from = &neighbor_,
                  .attributes = attributes,
                  .via = via,
                  .label = label,
                  .session = neighbor_.paths.session()};
        if (attributes->bier) path.offers = offers_in(*attributes->bier, nlri.prefix);
        if (const auto replaced = rib_.add(nlri, std::move(path))) neighbor_.paths.remove(family, *replaced);
        neighbor_.paths.add(family);
        if (routes_received() > neighbor_.settings.prefix_limit)
            return std::unexpected(exceed_limit(nlri, now));
    }
    return {};
}

void Peer::forget(const Nlri& nlri) {
    if (const auto removed = rib_.remove(nlri, &neighbor_)) neighbor_.paths.remove(nlri.family(), *removed);
}

Notification Peer::exceed_limit(const Nlri& nlri, Time now) {
    over_limit_ = true;
    session_.idle_until(now + pause_after_limit);
    const uint32_t limit = neighbor_.settings.prefix_limit;
    return {Cause::too_many_prefixes, fmt::format("it sent more than {} prefixes", limit),
            Writer().u16(nlri.family().afi()).u8(std::to_underlying(nlri.safi)).u32(limit).take()};
}

// RFC 7606 §6 asks for the routes and the whole message.
void Peer::report(const Error& fault, const Update& update, ByteView body) {
    instance_.rejected.count(fault.reason);
    const auto& routes = update.reached.empty() ? update.withdrawn : update.reached.front().routes;
    log::warning("bgp: UPDATE from {} for {}{}: {}", name_of(neighbor_.settings),
                 routes.empty() ? "no prefix" : to_string(routes.front().nlri.prefix),
                 routes.size() > 1 ? " and others" : "", fault.message);
    if (&fault == &update.faults.back()) log::debug("bgp: the UPDATE was {}", to_hex(body));
}

void Peer::drop_stale(const AddressFamilies& families) {
    for (const AddressFamily family : families) {
        if (!stale_.contains(family)) continue;
        stale_.erase(family);
        instance_.neighbors_changed = true;
        if (neighbor_.paths.expire_stale(family)) rib_.revisit(neighbor_);
    }
    if (stale_.empty()) stale_until_ = never;
}

Peer::OwnNextHops Peer::find_own_next_hops() const {
    return {own_next_hop(instance_, neighbor_, Family::ipv4),
            own_next_hop(instance_, neighbor_, Family::ipv6)};
}

std::optional<Gateway> Peer::find_gateway() const {
    const NeighborSettings& settings = neighbor_.settings;
    if (settings.interface.empty()) return instance_.on_link(settings.address);
    const Link* link = find_link(instance_.links, settings.interface);
    return link != nullptr && link->up ? std::optional<Gateway>({link->index, settings.address})
                                       : std::nullopt;
}

}  // namespace bierd::bgp
