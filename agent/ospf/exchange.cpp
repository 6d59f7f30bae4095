#include "ospf/exchange.h"

#include <algorithm>

#include "ospf/output.h"

namespace bierd::ospf {
namespace {

constexpr size_t request_size = 12;
/// A slave that has answered a stray packet would wait for ever, so it starts over after this many intervals.
constexpr int slave_patience = 4;

void repeat_description(Instance& instance, Interface& interface, Neighbor& neighbor) {
    Adjacency& adjacency = neighbor.adjacency;
    if (instance.now < interface.spare_helper_until) {
        adjacency.describe_at = interface.spare_helper_until;
        return;
    }
    send_packet(instance, interface, destination_of(instance, interface, neighbor), PacketType::description,
                adjacency.last_sent);
    if (neighbor.state > NeighborState::exchange) return;
    adjacency.describe_at = instance.now + interface.settings.retransmit_interval *
                                               (adjacency.we_are_master ? 1 : slave_patience);
}

/// As many headers as fit into a packet. LSAs at MaxAge are sent instead of described (RFC 2328 §10.3).
Bytes describe_next(Instance& instance, Interface& interface, Neighbor& neighbor) {
    constexpr size_t longest_fixed_part = 12;
    Adjacency& adjacency = neighbor.adjacency;
    const auto start = std::exchange(adjacency.undescribed, std::nullopt);
    if (!start) return {};
    const size_t room = body_room(instance, interface) - longest_fixed_part;
    const std::vector<Database*> databases = instance.databases_of(interface);
    Writer headers;
    for (size_t index = start->database; index < databases.size(); ++index) {
        const Database::Entries& entries = databases[index]->entries();
        for (auto at = index == start->database ? entries.lower_bound(start->key) : entries.begin();
             at != entries.end(); ++at) {
            const auto& [key, entry] = *at;
            if (!instance.version->may_send(key.type, neighbor.options)) continue;
            if (headers.size() + lsa_header_size > room) {
                adjacency.undescribed = {index, key};
                return headers.take();
            }
            if (!entry.lsa.header.is_max_age()) {
                entry.lsa.header_at(instance.now).write(headers);
            } else if (!adjacency.unacknowledged.contains(key)) {
                adjacency.unacknowledged.add(key, {instance.now});
            }
        }
    }
    return headers.take();
}

// RFC 2328 §10.8
void send_description(Instance& instance, Interface& interface, Neighbor& neighbor) {
    Adjacency& adjacency = neighbor.adjacency;
    const Bytes headers = describe_next(instance, interface, neighbor);
    Description description{
        .mtu = interface.mtu(),
        .options = instance.version->options(PacketType::description, interface.area->settings.stub,
                                             interface.settings.authentication),
        .flags = Description::opening,
        .sequence = neighbor.dd_sequence};
    if (neighbor.state != NeighborState::ex_start) {
        adjacency.described_all = !adjacency.undescribed;
        description.flags = (adjacency.we_are_master ? Description::master : 0) |
                            (adjacency.described_all ? 0 : Description::more);
    }
    Writer body;
    instance.version->write_description(body, description);
    adjacency.last_sent = body.bytes(headers).take();
    repeat_description(instance, interface, neighbor);
}

/// The event NegotiationDone, if the packet settles who is master.
bool negotiate(Instance& instance, Interface& interface, Neighbor& neighbor, const Description& received) {
    Adjacency& adjacency = neighbor.adjacency;
    if (neighbor.id > instance.router_id) {
        if (!received.has(Description::opening)) return false;
        adjacency.we_are_master = false;
    } else if (received.has(Description::initial)) {
        // It has only now begun to listen, so waiting for our timer would gain nothing.
        repeat_description(instance, interface, neighbor);
        return false;
    } else if (received.has(Description::master) || received.sequence != neighbor.dd_sequence) {
        return false;
    }
    neighbor.options = received.options;
    set_state(instance, interface, neighbor, NeighborState::exchange);
    adjacency.undescribed = Adjacency::Bookmark{};
    return true;
}

bool is_in_sequence(const Neighbor& neighbor, const Description& received) {
    const bool we_are_master = neighbor.adjacency.we_are_master;
    return neighbor.state == NeighborState::exchange && !received.has(Description::initial) &&
           received.has(Description::master) != we_are_master && received.options == neighbor.options &&
           received.sequence == neighbor.dd_sequence + (we_are_master ? 0 : 1);
}

void note_missing(Instance& instance, Interface& interface, Neighbor& neighbor,
                  const std::vector<LsaHeader>& headers) {
    auto& requests = neighbor.adjacency.requests;
    for (const LsaHeader& header : headers) {
        Database* database = instance.database_for(interface, header.key.type);
        if (database == nullptr) {
            // RFC 2328 §10.6 would start over, only to meet the same LSA again.
            instance.reject(interface, to_string(header.key),
                            {"unexpected-lsa-type", "its type is not allowed here"});
            continue;
        }
        const auto* entry = database->find(header.key);
        if (entry != nullptr && compare_instances(header, entry->lsa.header_at(instance.now)) <= 0) continue;
        // Enough for a full database in each of the three scopes.
        if (requests.size() < size_t{3} * instance.settings.max_lsas) {
            requests[header.key] = header;
        } else {
            instance.rejected.count("database-full");
            instance.overflowed_at = instance.now;
        }
    }
}

void answer_description(Instance& instance, Interface& interface, Neighbor& neighbor,
                        const Description& received) {
    Adjacency& adjacency = neighbor.adjacency;
    const auto is_done = [&] { return adjacency.described_all && !received.has(Description::more); };
    adjacency.last_received = received;
    if (adjacency.we_are_master) {
        ++neighbor.dd_sequence;
        if (!is_done()) return send_description(instance, interface, neighbor);
    } else {
        neighbor.dd_sequence = received.sequence;
        send_description(instance, interface, neighbor);
        if (!is_done()) return;
    }
    adjacency.describe_at = never;
    set_state(instance, interface, neighbor, NeighborState::loading);
}

void send_request(Instance& instance, Interface& interface, Neighbor& neighbor) {
    Adjacency& adjacency = neighbor.adjacency;
    adjacency.asked.clear();
    Writer body;
    for (const auto& [key, header] : adjacency.requests) {
        if (body.size() + request_size > body_room(instance, interface)) break;
        body.u32(key.type).u32(key.id).u32(key.router.value);
        adjacency.asked.push_back(key);
    }
    send_packet(instance, interface, destination_of(instance, interface, neighbor), PacketType::request,
                body.view());
    adjacency.request_at = instance.now + interface.settings.retransmit_interval;
}

}  // namespace

void start_exchange(Instance& instance, Interface& interface, Neighbor& neighbor) {
    set_state(instance, interface, neighbor, NeighborState::ex_start);
    // The first one comes from the clock, so that a restarted router does not repeat itself.
    neighbor.dd_sequence =
        neighbor.dd_sequence != 0 ? neighbor.dd_sequence + 1 : instance.now.time_since_epoch() / 1ms;
    send_description(instance, interface, neighbor);
}

// RFC 2328 §10.6
Result<> receive_description(Instance& instance, Interface& interface, Neighbor& neighbor, ByteView body) {
    Reader in(body);
    const Description received = instance.version->read_description(in);
    const auto headers = read_lsa_headers(in, instance.constants().type_mask);
    if (!headers) return std::unexpected(headers.error());
    interface.spare_helper_until = Time::min();
    neighbor.mtu = received.mtu;
    if (received.mtu > interface.mtu() && !interface.settings.mtu_ignore) {
        if (neighbor.state > NeighborState::ex_start) start_exchange(instance, interface, neighbor);
        return fail("mtu-mismatch", "its MTU is {}, and ours {}", received.mtu, interface.mtu());
    }

    if (neighbor.state == NeighborState::init) consider_adjacency(instance, interface, neighbor);
    if (neighbor.state == NeighborState::two_way) return fail("no-adjacency", "neither end is DR or BDR");
    if (neighbor.state > NeighborState::ex_start) {
        if (received == neighbor.adjacency.last_received) {
            if (!neighbor.adjacency.we_are_master) repeat_description(instance, interface, neighbor);
            return {};
        }
        if (!is_in_sequence(neighbor, received)) {
            start_exchange(instance, interface, neighbor);
            // A master that starts over is answered at once.
            if (neighbor.id < instance.router_id) return {};
        }
    }
    if (neighbor.state == NeighborState::ex_start && !negotiate(instance, interface, neighbor, received))
        return {};

    note_missing(instance, interface, neighbor, *headers);
    answer_description(instance, interface, neighbor, received);
    return {};
}

// RFC 2328 §10.7
Result<> receive_request(Instance& instance, Interface& interface, Neighbor& neighbor, ByteView body) {
    if (body.size() % request_size != 0)
        return fail("truncated-packet", "it ends in the middle of a request");
    std::set<LsaKey> answered;
    for (Reader in(body); !in.empty();) {
        LsaKey key{.type = static_cast<uint16_t>(in.u32())};
        key.id = in.u32();
        key.router = {in.u32()};
        Database* database = instance.database_for(interface, key.type);
        Database::Entry* entry = database != nullptr ? database->find(key) : nullptr;
        if (entry == nullptr) {
            start_exchange(instance, interface, neighbor);
            return fail("bad-request", "it asks for {}, which we never described", key);
        }
        if (answered.insert(key).second)
            queue_update(instance, interface, destination_of(instance, interface, neighbor), *entry);
    }
    return {};
}

// RFC 2328 §10.9
void continue_exchange(Instance& instance, Interface& interface, Neighbor& neighbor) {
    Adjacency& adjacency = neighbor.adjacency;
    if (adjacency.describe_at <= instance.now) {
        if (!adjacency.we_are_master) return start_exchange(instance, interface, neighbor);
        repeat_description(instance, interface, neighbor);
    }
    if (!neighbor.is_exchanging()) return;
    if (adjacency.requests.empty()) {
        adjacency.request_at = never;
        adjacency.asked.clear();
        if (neighbor.state == NeighborState::loading)
            set_state(instance, interface, neighbor, NeighborState::full);
        return;
    }
    const bool all_answered = std::ranges::none_of(
        adjacency.asked, [&](const LsaKey& key) { return adjacency.requests.contains(key); });
    if (all_answered || adjacency.request_at <= instance.now) send_request(instance, interface, neighbor);
}

}  // namespace bierd::ospf
