#include "ospf/flooding.h"

#include "ospf/exchange.h"
#include "ospf/helper.h"
#include "ospf/output.h"

namespace bierd::ospf {
namespace {

/// Most routers keep the RFC's MinLSArrival of 1 s, and silently drop an instance that follows sooner.
constexpr Duration usual_min_arrival = 1050ms;
/// A duplicate is acknowledged at once, which shortens the wait of a router that is stopping.
constexpr Duration goodbye_retransmit_interval = 220ms;

struct Sender {
    Interface* interface = nullptr;
    Neighbor* neighbor = nullptr;
};

Duration retransmit_interval(const Instance& instance, const Interface& interface) {
    return instance.goodbye ? goodbye_retransmit_interval : interface.settings.retransmit_interval;
}

// RFC 2328 §13.3 (1b)
bool still_needs(Neighbor& neighbor, const LsaHeader& header) {
    auto& requests = neighbor.adjacency.requests;
    const auto request = requests.find(header.key);
    if (request == requests.end()) return true;
    const auto order = compare_instances(header, request->second);
    if (order >= 0) requests.erase(request);
    return order > 0;
}

/// RFC 2328 §13.3. Returns whether the LSA went back out on the sender's interface.
bool flood(Instance& instance, const Database& database, Database::Entry& entry, const Sender& sender,
           RetransmissionList::Entry pending) {
    const LsaHeader& header = entry.lsa.header;
    bool flooded_back = false;
    for (auto& [index, interface] : instance.interfaces) {
        if (!instance.floods_on(database, interface)) continue;
        const Time due = std::min(pending.due, instance.now + retransmit_interval(instance, interface));
        bool anyone = false;
        for (auto& [id, neighbor] : interface.neighbors) {
            Adjacency& adjacency = neighbor.adjacency;
            adjacency.unacknowledged.erase(header.key);
            if (neighbor.state < NeighborState::exchange || !still_needs(neighbor, header)) continue;
            if (&neighbor == sender.neighbor ||
                !instance.version->may_send(header.key.type, neighbor.options))
                continue;
            adjacency.unacknowledged.add(header.key, {due, pending.changes_topology});
            anyone = true;
        }
        if (!anyone) continue;
        if (&interface == sender.interface) {
            // Steps 3 and 4: it is the DR that passes an LSA on to the LAN it came from.
            if (interface.is_designated(instance.designation(*sender.neighbor))) continue;
            if (interface.state == InterfaceState::backup) continue;
            flooded_back = true;
        }
        queue_update(instance, interface, flooding_destination(instance, interface), entry);
    }
    return flooded_back;
}

/// SPF takes this router's links from its adjacencies, and has no use for its summaries.
bool affects_routes(const Instance& instance, const Lsa& lsa) {
    const LsaContent& content = lsa.content;
    if (lsa.header.key.router != instance.router_id)
        return content.is_topology() || content.link || !content.bier.empty();
    return content.network || (!content.prefixes.empty() && content.prefixes.front().node.is_network);
}

/// RFC 2328 §13 (5b) to (5d), and §13.2. Returns the entry, and whether it was flooded back.
std::pair<Database::Entry&, bool> install(Instance& instance, Database& database, Lsa lsa,
                                          const Sender& sender) {
    static const Database::Entry absent{.lsa = {.header = {.age = max_age}}};
    const LsaKey key = lsa.header.key;
    const Database::Entry* found = database.find(key);
    const Database::Entry& old = found != nullptr ? *found : absent;

    const bool changed = old.lsa.header.is_max_age() != lsa.header.is_max_age() || old.lsa.body != lsa.body;
    const bool concerns_grace = old.lsa.content.grace || lsa.content.grace;
    const RetransmissionList::Entry pending{
        .due = old.last_sent + usual_min_arrival > instance.now ? instance.now + usual_min_arrival : never,
        .changes_topology = changed && (old.lsa.content.is_topology() || lsa.content.is_topology())};
    if (changed && (affects_routes(instance, old.lsa) || affects_routes(instance, lsa)))
        instance.spf.event(instance.now);
    if (changed && (old.lsa.content.link || lsa.content.link)) instance.description_is_stale = true;

    Database::Entry& entry = database.store(std::move(lsa));
    database.review_at(key, instance.now);
    const bool flooded_back = flood(instance, database, entry, sender, pending);
    if (pending.changes_topology) stop_helping_on_change(instance, database);
    if (concerns_grace) follow_grace_lsa(instance, database, entry.lsa);
    instance.review_restart();
    return {entry, flooded_back};
}

/// The handling of one update's LSAs.
class Arrival {
public:
    Arrival(Instance& instance, Interface& interface, Neighbor& neighbor)
        : instance_(instance), interface_(interface), neighbor_(neighbor) {}

    // RFC 2328 §13, steps 1 to 8
    Result<> receive(const ReceivedLsa& received) {
        const LsaHeader& header = received.header;
        if (!received.checksum_is_valid) return fail("bad-lsa-checksum", "its checksum is wrong");
        if (header.sequence < initial_sequence)
            return fail("malformed-lsa", "its sequence number is reserved");
        Database* database = instance_.database_for(interface_, header.key.type);
        if (database == nullptr) return fail("unexpected-lsa-type", "its type is not allowed here");

        Database::Entry* held = database->find(header.key);
        if (held == nullptr && header.is_max_age() && !instance_.is_any_neighbor_exchanging()) {
            acknowledge_directly(header);
            return {};
        }
        const auto order = held == nullptr ? std::strong_ordering::greater
                                           : compare_instances(header, held->lsa.header_at(instance_.now));
        if (order > 0) return take_newer(*database, held, received);
        if (neighbor_.adjacency.requests.contains(header.key)) {
            start_exchange(instance_, interface_, neighbor_);
            return fail("bad-request", "it is older than the neighbour described it");
        }
        if (order == 0) {
            take_duplicate(header);
        } else if (!(held->lsa.header.is_max_age() && held->lsa.header.sequence == max_sequence) &&
                   held->last_sent + instance_.settings.lsa_timers.min_arrival <= instance_.now &&
                   sent_back_.insert(header.key).second) {
            queue_update(instance_, interface_, destination_of(instance_, interface_, neighbor_), *held);
        }
        return {};
    }

private:
    Result<> take_newer(Database& database, const Database::Entry* held, const ReceivedLsa& received) {
        const LsaHeader& header = received.header;
        if (held != nullptr && held->flooded_in + instance_.settings.lsa_timers.min_arrival > instance_.now)
            return fail("min-ls-arrival", "it follows the previous instance too soon");
        const bool was_requested = neighbor_.adjacency.requests.contains(header.key);
        auto content = admit(database, received);
        if (!content) {
            // Asking again would bring the same LSA, and the adjacency would never complete.
            neighbor_.adjacency.requests.erase(header.key);
            return std::unexpected(content.error());
        }
        Lsa lsa{header, Bytes(received.body.begin(), received.body.end()), std::move(*content),
                instance_.now};
        const auto [entry, flooded_back] =
            install(instance_, database, std::move(lsa), {&interface_, &neighbor_});
        if (!was_requested) entry.flooded_in = instance_.now;
        if (!flooded_back && (interface_.state != InterfaceState::backup || is_from_dr()))
            acknowledge(header);
        return {};
    }

    Result<LsaContent> admit(const Database& database, const ReceivedLsa& received) {
        const LsaHeader& header = received.header;
        if (!database.own.contains(header.key) && !database.has_room(header, instance_.settings.max_lsas)) {
            instance_.overflowed_at = instance_.now;
            return fail("database-full", "the database has reached its limit");
        }
        if (header.is_max_age()) return LsaContent{};
        return instance_.version->decode(header.key, received.body, instance_.rejected);
    }

    // RFC 2328 §13 (7) and §13.5
    void take_duplicate(const LsaHeader& header) {
        if (!neighbor_.adjacency.unacknowledged.contains(header.key)) return acknowledge_directly(header);
        neighbor_.adjacency.unacknowledged.erase(header.key);
        if (interface_.state == InterfaceState::backup && is_from_dr()) acknowledge(header);
    }

    bool is_from_dr() const { return instance_.designation(neighbor_) == interface_.dr; }

    void acknowledge(const LsaHeader& header) {
        queue_acknowledgment(interface_, flooding_destination(instance_, interface_), header);
    }

    void acknowledge_directly(const LsaHeader& header) {
        queue_acknowledgment(interface_, destination_of(instance_, interface_, neighbor_), header);
    }

    Instance& instance_;
    Interface& interface_;
    Neighbor& neighbor_;
    /// MinLSArrival may be zero, and one update can name a large LSA thousands of times.
    std::set<LsaKey> sent_back_;
};

}  // namespace

Result<> receive_update(Instance& instance, Interface& interface, Neighbor& neighbor, ByteView body) {
    const auto lsas = read_update(body, instance.constants().type_mask);
    if (!lsas) return std::unexpected(lsas.error());
    Arrival arrival(instance, interface, neighbor);
    for (const ReceivedLsa& lsa : *lsas) {
        if (const auto taken = arrival.receive(lsa); !taken)
            instance.reject(interface, to_string(lsa.header.key), taken.error());
        if (neighbor.state < NeighborState::exchange) break;
    }
    return {};
}

// RFC 2328 §13.7
Result<> receive_acknowledgment(Instance& instance, Interface& interface, Neighbor& neighbor, ByteView body) {
    Reader in(body);
    const auto headers = read_lsa_headers(in, instance.constants().type_mask);
    if (!headers) return std::unexpected(headers.error());
    for (const LsaHeader& header : *headers) {
        if (!neighbor.adjacency.unacknowledged.contains(header.key)) continue;
        const Lsa& held = instance.database_for(interface, header.key.type)->find(header.key)->lsa;
        // An LSA that was sent in its last second arrives at MaxAge.
        const auto is_same_at = [&](Time time) {
            return compare_instances(header, held.header_at(time)) == 0;
        };
        if (is_same_at(instance.now) || is_same_at(instance.now + 1s))
            neighbor.adjacency.unacknowledged.erase(header.key);
    }
    return {};
}

void install_and_flood(Instance& instance, Database& database, Lsa lsa) {
    install(instance, database, std::move(lsa), {}).first.originated = true;
}

// RFC 2328 §13.6
void retransmit_if_due(Instance& instance, Interface& interface, Neighbor& neighbor) {
    const Duration interval = retransmit_interval(instance, interface);
    for (const LsaKey& key : neighbor.adjacency.unacknowledged.take_due(instance.now, interval)) {
        queue_update(instance, interface, destination_of(instance, interface, neighbor),
                     *instance.database_for(interface, key.type)->find(key));
    }
}

bool is_unacknowledged(const Instance& instance, const Database& database, const LsaKey& key) {
    for (const auto& [index, interface] : instance.interfaces) {
        if (!instance.floods_on(database, interface)) continue;
        for (const auto& [id, neighbor] : interface.neighbors) {
            if (neighbor.adjacency.unacknowledged.contains(key)) return true;
        }
    }
    return false;
}

}  // namespace bierd::ospf
