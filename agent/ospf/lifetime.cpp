#include "ospf/lifetime.h"

#include <algorithm>

#include "base/log.h"
#include "ospf/flooding.h"

namespace bierd::ospf {
namespace {

constexpr Duration removal_delay = 1s;

void flush(Instance& instance, Database& database, const Lsa& lsa) {
    Lsa flushed{.header = lsa.header, .body = lsa.body, .since = instance.now};
    flushed.header.age = max_age;
    install_and_flood(instance, database, std::move(flushed));
}

/// RFC 2328 §14
void remove_when_acknowledged(Instance& instance, Database& database, const Lsa& lsa) {
    const LsaKey key = lsa.header.key;
    if (instance.now < lsa.since + removal_delay || instance.is_any_neighbor_exchanging() ||
        is_unacknowledged(instance, database, key)) {
        return database.review_at(key, instance.now + removal_delay);
    }
    database.erase(key);
    if (database.own.contains(key)) database.review_at(key, instance.now);
}

void age(Instance& instance, Database& database, const Lsa& lsa) {
    if (lsa.header.is_max_age()) return remove_when_acknowledged(instance, database, lsa);
    const Time end = lsa.reaches_age(std::chrono::seconds(max_age));
    if (instance.now < end) return database.review_at(lsa.header.key, end);
    flush(instance, database, lsa);
}

LsaContent decode_or_empty(Instance& instance, const LsaKey& key, ByteView body) {
    return instance.version->decode(key, body, instance.rejected).value_or(LsaContent{});
}

/// An earlier process of ours explains one foreign instance. A string of them comes from another router with
/// our ID, and answering each at full speed would keep the whole area busy.
void note_dispute(Instance& instance, const LsaKey& key, OwnLsa& own) {
    constexpr int tolerated = 5;
    constexpr Duration calm_interval = 5s;
    const bool recent = own.disputed_at + 3 * calm_interval > instance.now;
    own.disputes = recent ? std::min(own.disputes + 1, tolerated) : 0;
    own.disputed_at = instance.now;
    if (own.disputes < tolerated) return;
    log::warning("{}: another router keeps replacing {}: it has our router ID", instance.protocol(), key);
    own.not_before = std::max(own.not_before, instance.now + calm_interval);
    instance.router_id_disputed_at = instance.now;
}

void keep_as_wanted(Instance& instance, Database& database, const LsaKey& key, OwnLsa& own) {
    const Database::Entry* held = database.find(key);
    if (held != nullptr && held->lsa.header.is_max_age()) {
        // RFC 2328 §12.1.6: the sequence starts again once the last instance has left every database.
        if (!own.wanted || held->lsa.header.sequence == max_sequence)
            return remove_when_acknowledged(instance, database, held->lsa);
    }
    if (held == nullptr && !own.wanted) {
        database.own.erase(key);
        return;
    }
    if (held != nullptr && held->originated && own.wanted && held->lsa.body == own.wanted->body &&
        held->lsa.header.options == own.wanted->options &&
        instance.now < held->lsa.reaches_age(ls_refresh_time)) {
        return database.review_at(key, held->lsa.reaches_age(ls_refresh_time));
    }
    if (instance.now < own.not_before && !instance.goodbye) return database.review_at(key, own.not_before);

    own.not_before = instance.now + instance.settings.lsa_timers.min_interval;
    if (held != nullptr && !held->originated) note_dispute(instance, key, own);
    if (held != nullptr && (!own.wanted || held->lsa.header.sequence == max_sequence))
        return flush(instance, database, held->lsa);
    const int32_t sequence = held != nullptr ? held->lsa.header.sequence + 1 : initial_sequence;
    Lsa lsa = Lsa::from_draft(*own.wanted, std::max(sequence, own.wanted->least_sequence), instance.now);
    lsa.content = decode_or_empty(instance, key, lsa.body);
    install_and_flood(instance, database, std::move(lsa));
}

/// RFC 2328 §13.4: a network-LSA for an address of ours was left by whoever had that address before.
bool claims_our_address(const Instance& instance, const Database& database, const Lsa& lsa) {
    return lsa.content.network && std::ranges::any_of(instance.interfaces, [&](const auto& entry) {
               const Interface& interface = entry.second;
               return interface.is_lan() && instance.floods_on(database, interface) &&
                      lsa.content.network->node ==
                          instance.version->network_of(instance.router_id, interface.attachment.link_id);
           });
}

void review(Instance& instance, Database& database, const LsaKey& key) {
    const Database::Entry* held = database.find(key);
    // RFC 3623 §2 (1): a restarting router leaves its LSAs as they are.
    if (!instance.is_restarting()) {
        if (key.router == instance.router_id)
            return keep_as_wanted(instance, database, key, database.own[key]);
        if (held != nullptr && claims_our_address(instance, database, held->lsa))
            return flush(instance, database, held->lsa);
    }
    if (held != nullptr) age(instance, database, held->lsa);
}

}  // namespace

void want_lsas(Instance& instance, Database& database, Origin origin, std::vector<LsaDraft> drafts) {
    std::set<LsaKey> kept;
    for (LsaDraft& draft : drafts) {
        const LsaKey key = draft.key;
        if (lsa_header_size + draft.body.size() > max_lsa_size) {
            instance.rejected.count("own-lsa-too-large");
            log::error("{}: {} would not fit in a packet", instance.protocol(), key);
            continue;
        }
        kept.insert(key);
        OwnLsa& own = database.own[key];
        own.origin = origin;
        if (own.wanted == draft) continue;
        own.wanted = std::move(draft);
        database.review_at(key, instance.now);
    }
    std::set<LsaKey>& earlier = database.wanted_by[origin];
    for (const LsaKey& key : earlier) {
        if (kept.contains(key)) continue;
        const auto own = database.own.find(key);
        if (own == database.own.end() || own->second.origin != origin || !own->second.wanted) continue;
        own->second.wanted.reset();
        database.review_at(key, instance.now);
    }
    earlier = std::move(kept);
}

void review_lsas(Instance& instance, Database& database) {
    while (const auto key = database.take_due(instance.now)) review(instance, database, *key);
}

void review_own_lsas(Instance& instance) {
    for (Database* database : instance.databases()) {
        for (const auto& [key, own] : database->own) database->review_at(key, instance.now);
        for (const auto& [key, entry] : database->entries()) {
            if (key.router == instance.router_id) database->review_at(key, instance.now);
        }
    }
}

void decode_again(Instance& instance, Database& database) {
    for (const auto& [key, entry] : database.entries()) {
        if (!entry.lsa.header.is_max_age())
            database.find(key)->lsa.content = decode_or_empty(instance, key, entry.lsa.body);
    }
}

}  // namespace bierd::ospf
