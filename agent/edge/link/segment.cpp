// Departs from RFC 9776 and RFC 9777 in one way: the forwarder asks about a leave even if it is not the
// querier. A snooping switch that queries would ask only the port of the host that left, and the router would
// never know.
#include "edge/link/segment.h"

#include <algorithm>

namespace bierd::edge {
namespace {

IpAddress all_systems(Family family) {
    return *IpAddress::parse(family == Family::ipv4 ? "224.0.0.1" : "ff02::1");
}

IpAddress all_snoopers(Family family) {
    return *IpAddress::parse(family == Family::ipv4 ? "224.0.0.106" : "ff02::6a");
}

std::optional<IpAddress> address_on(const Link& link, Family family) {
    for (const LinkAddress& own : link.addresses) {
        const IpAddress& address = own.prefix.address;
        if (address.family() == family && (address.is_v4() || address.is_link_local())) return address;
    }
    return std::nullopt;
}

/// RFC 9776 §4 and RFC 9777 §5: nothing from beyond the link.
Result<> check_on_link(const Message& message) {
    if (message.ttl != 1)
        return fail(Reason::bad_ttl, "a message from {} has TTL {}, not 1", message.source, message.ttl);
    if (message.source.is_v4()) return {};
    if (!message.router_alert)
        return fail(Reason::no_router_alert, "MLD from {} lacks the Router Alert", message.source);
    if (!message.source.is_link_local()) {
        return fail(Reason::not_link_local, "MLD from {}, which is not a link-local address", message.source);
    }
    return {};
}

}  // namespace

Segment::Segment(Shared& shared, const Link& link, Family family, bool resumed, Time now)
    : shared_(shared),
      link_(link),
      family_(family),
      timers_(shared.settings.timers),
      table_(shared.out.stale_groups),
      querier_(timers_, table_),
      neighborhood_({.id = {shared.router_id, link.mac}, .claim = resumed ? Claim::resumed : Claim::none},
                    shared.out.stale_groups, now),
      ready_at_(now + Querier::learning_time),
      forwards_(resumed) {
    set_link(link, now);
    reconfigure(now);
}

void Segment::set_link(const Link& link, Time now) {
    link_ = link;
    const auto own = address_on(link, family_);
    merit_.addressed = own.has_value();
    // An unnumbered interface borrows the router id. MLD has to wait for a link-local address.
    const IpAddress address = own.value_or(family_ == Family::ipv4 ? IpAddress::v4(shared_.router_id.value)
                                                                   : unspecified_address(family_));
    if (std::exchange(address_, address) != address) querier_.start(address_, now);
}

void Segment::reconfigure(Time now) {
    mark_all_stale();
    fixed_receivers_.clear();
    for (const FixedReceiver& receiver : shared_.settings.receivers) {
        if (receiver.interface == link_.name && receiver.group.family() == family_) {
            fixed_receivers_.emplace(receiver.group, FixedEntry{.source = receiver.source});
        }
    }
    mark_all_stale();
    merit_.has_receivers = !fixed_receivers_.empty();
    merit_.has_flows = std::ranges::any_of(
        shared_.settings.flows, [&](const FixedFlow& flow) { return flow.group.family() == family_; });
    neighborhood_.drop_pages();
    if (std::exchange(timers_, shared_.settings.timers) != shared_.settings.timers)
        querier_.start(address_, now);
}

void Segment::receive(ByteView packet, bool outgoing, size_t room, Time now) {
    auto message = decode(family_, packet);
    const Result<> result =
        message ? process(*message, outgoing, room, now) : std::unexpected(message.error());
    if (!result) shared_.out.reject(link_.name, result.error());
}

Result<> Segment::process(Message& message, bool outgoing, size_t room, Time now) {
    auto* report = std::get_if<Report>(&message.body);
    if (outgoing && report == nullptr) return {};
    const OverlaySettings& overlay = shared_.settings.overlay;
    if (overlay.owns(message.destination) ||
        std::ranges::count(message.extensions, overlay.extension_type, &Extension::type) > 0) {
        return fail(Reason::overlay_from_outside, "an overlay message from {}, outside the domain",
                    message.source);
    }

    if (const auto* advertisement = std::get_if<RouterAdvertisement>(&message.body)) {
        if (!Hello::is_in(advertisement->trailer)) return {};
        if (message.ttl != 1) return check_on_link(message);
        // No router forwards this group, whereas a unicast from afar can arrive with a TTL of 1.
        if (message.destination != all_snoopers(family_)) {
            return fail(Reason::bad_hello, "a hello from {} is sent to {}, not to all snoopers",
                        message.source, message.destination);
        }
        const auto hello = Hello::decode(advertisement->trailer, family_);
        if (!hello) return std::unexpected(hello.error());
        return neighborhood_.hear(message.source, *hello, now);
    }
    if (const auto* query = std::get_if<Query>(&message.body)) {
        if (auto valid = check_on_link(message); !valid) return valid;
        if (query->is_general() && query->version != Version::igmp_v3) {
            log::warning("{}: {} sends queries of an older version, so hosts cannot name sources", link_.name,
                         message.source);
        }
        querier_.hear(message.source, *query, now);
    }
    if (report == nullptr) return {};

    std::erase_if(report->records,
                  [](const Record& record) { return record.group.is_link_local_multicast(); });
    if (report->records.empty()) return {};
    if (auto valid = check_on_link(message); !valid && !outgoing) return valid;
    const QueryTimers timers = querier_.timers();
    const GroupTable::Arrival arrival{outgoing ? local_stack : link_hosts,
                                      message.source,
                                      report->version,
                                      now,
                                      timers.membership_interval(),
                                      timers.older_host_interval(),
                                      group_count() + room};
    for (const Record& record : report->records) {
        if (auto taken = process(record, arrival); !taken) shared_.out.reject(link_.name, taken.error());
    }
    return {};
}

Result<> Segment::process(const Record& record, const GroupTable::Arrival& arrival) {
    if (shared_.settings.overlay.owns(record.group)) {
        return fail(Reason::overlay_from_outside, "{} reports {}, a group of the overlay", arrival.sender,
                    record.group);
    }
    const bool older = arrival.version != Version::igmp_v3;
    if (shared_.settings.strict_ssm && record.group.is_source_specific() && (record.excludes() || older)) {
        return fail(Reason::any_source_in_ssm, "{} reports {} without naming a source (RFC 4607 §5.2)",
                    arrival.sender, record.group);
    }
    const auto doubt = table_.apply(record, arrival);
    if (!doubt) return std::unexpected(doubt.error());

    if (arrival.reporter == local_stack) {
        table_.lower({record.group, local_stack}, *doubt, arrival.now);  // There is nobody else to ask.
    } else if (querier_.is_elected() || forwards_) {
        querier_.verify(record.group, *doubt, arrival.now);
    }

    // An older member keeps quiet when it hears another's report (RFC 2236 §3), so that report speaks for
    // both.
    GroupTable::Arrival echo = arrival;
    echo.reporter = arrival.reporter == local_stack ? link_hosts : local_stack;
    const Membership* other = table_.find({record.group, echo.reporter});
    if (older && record.excludes() && other != nullptr && other->version(arrival.now) != Version::igmp_v3) {
        if (auto renewed = table_.apply(record, echo); !renewed) return std::unexpected(renewed.error());
    }
    return {};
}

void Segment::advance(Time now) {
    if (ready_at_ <= now) {
        neighborhood_.set_ready();
        ready_at_ = never;
    }
    if (neighborhood_.needs_pages()) {
        FixedEntries own = fixed_receivers_;
        for (const auto& flow : shared_.fixed_flows) {
            if (flow.first.family() == family_) own.insert(flow);
        }
        neighborhood_.set_pages(paginate(own), now);
    }
    neighborhood_.set_merit(merit_, now);
    neighborhood_.advance(now);
    for (const Hello& hello : neighborhood_.take_hellos()) send_hello(hello);
    for (const IpAddress& gone : neighborhood_.take_departed()) {
        if (!querier_.is_elected() && gone == querier_.elected()) querier_.start(address_, now);
    }
    if (forwards_ != neighborhood_.election().is_won()) {
        forwards_ = !forwards_;
        log::info("{}: {} the {} forwarder", link_.name, forwards_ ? "now" : "no longer", family_);
        mark_all_stale();
    }

    table_.expire(now);
    querier_.advance(now);
    for (const Query& query : querier_.take_queries()) {
        send(query.is_general() ? all_systems(family_) : query.group, query);
    }
}

Time Segment::next_deadline() const {
    return std::min(
        {ready_at_, neighborhood_.next_deadline(), querier_.next_deadline(), table_.next_deadline()});
}

void Segment::add_demand(const IpAddress& group, Demand& demand) const {
    if (!forwards_ || group.family() != family_) return;
    for (const auto& [key, state] : table_.of_group(group)) {
        Demand::OnInterface& wants = demand.interfaces[link_.index];
        (key.reporter == local_stack ? wants.local : wants.link) = state.filter();
    }
    const auto add_fixed = [&](const FixedEntries& entries) {
        for (auto [at, end] = entries.equal_range(group); at != end; ++at) {
            if (at->second.sub_domain) {
                demand.fixed_flows.push_back(&at->second);
            } else {
                demand.interfaces[link_.index].link.unite(Filter::of(at->second.source));
            }
        }
    };
    add_fixed(fixed_receivers_);
    for (const auto& [id, peer] : neighborhood_.peers()) add_fixed(peer.fixed);
}

void Segment::mark_all_stale() {
    std::set<IpAddress>& stale = shared_.out.stale_groups;
    for (const auto& [key, state] : table_.all()) stale.insert(key.group);
    for (const auto& [group, entry] : fixed_receivers_) stale.insert(group);
    for (const auto& [id, peer] : neighborhood_.peers()) {
        for (const auto& [group, entry] : peer.fixed) stale.insert(group);
    }
}

void Segment::list_groups(Listing& listing, Time now) const {
    listing.walk(table_.all(), [&](const auto& entry) {
        const auto& [key, state] = entry;
        const std::string_view origin = key.reporter == local_stack ? "local" : "host";
        listing.add(GroupStatus{key.group, origin, state.filter(), link_.name, {}, &state}.row(now));
    });
    const auto add_fixed = [&](const FixedEntries& entries, std::string_view origin) {
        listing.walk(entries, [&](const auto& entry) {
            const auto& [group, fixed] = entry;
            if (!fixed.sub_domain)
                listing.add(GroupStatus{group, origin, Filter::of(fixed.source), link_.name}.row(now));
        });
    };
    add_fixed(fixed_receivers_, "fixed");
    for (const auto& [id, peer] : neighborhood_.peers()) add_fixed(peer.fixed, "peer");
}

InterfaceStatus Segment::status() const {
    const auto forwarder = neighborhood_.election().winner();
    const IpAddress& querier = querier_.elected();
    std::vector<std::string> peers;
    for (const auto& [id, peer] : neighborhood_.peers()) peers.push_back(to_string(id.router_id));
    return {link_.name,
            {{"family", to_string(family_)},
             {"state", std::string(forwards_   ? "forwarder"
                                   : forwarder ? "standby"
                                               : "waiting")},
             {"forwarder", forwarder ? Field(to_string(*forwarder)) : Field()},
             {"querier", querier.is_unspecified() ? Field() : Field(to_string(querier))},
             {"peers", std::move(peers)},
             {"groups", static_cast<int64_t>(group_count())}}};
}

std::optional<Problem> Segment::problem() const {
    if (querier_.elected_version() == Version::igmp_v3) return std::nullopt;
    return Problem{"older-querier",
                   fmt::format("the querier {} on {} uses an older version, so hosts cannot name sources",
                               querier_.elected(), link_.name),
                   "set that device to IGMPv3 and MLDv2, or switch its querier off"};
}

void Segment::send_hello(const Hello& hello) {
    send(all_snoopers(family_),
         RouterAdvertisement{timers_.query_interval, timers_.robustness, hello.encode()});
}

void Segment::send(const IpAddress& destination, Message::Body body) {
    const bool is_query = std::holds_alternative<Query>(body);
    const Message message{.source = address_, .destination = destination, .body = std::move(body)};
    shared_.out.link_packets.push_back({link_.index, destination, encode(message), is_query});
}

}  // namespace bierd::edge
