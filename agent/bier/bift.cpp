#include "bier/bift.h"

#include <algorithm>
#include <numeric>

#include "bpf/ecmp.h"

namespace bierd::bier {

std::string to_string(TunnelType type) {
    switch (type) {
        case TunnelType::mpls_in_udp: return "mpls-in-udp";
        case TunnelType::gre_in_udp: return "gre-in-udp";
        case TunnelType::gre: break;
    }
    return "gre";
}

unsigned Bifts::set_count() const {
    unsigned count = 0;
    for (const Encapsulation& own : encapsulations) count = std::max(count, own.max_si + 1U);
    return count;
}

std::span<const Entry> Bifts::entries_of(unsigned si) const {
    const auto set = std::ranges::equal_range(
        entries, si, {}, [this](const Entry& entry) { return bsl.set_of(entry.bfr_id); });
    return {set.begin(), set.end()};
}

const Entry* Bifts::find(BfrId id) const {
    const auto found = std::ranges::lower_bound(entries, id, {}, &Entry::bfr_id);
    return found != entries.end() && found->bfr_id == id ? &*found : nullptr;
}

const Bifts* find_bifts(const Tables& tables, SubDomainId sub_domain, Bsl bsl) {
    const auto found = std::ranges::find_if(
        tables, [&](const Bifts& b) { return b.sub_domain == sub_domain && b.bsl == bsl; });
    return found == tables.end() ? nullptr : &*found;
}

const Bifts* find_imposing_bifts(const Tables& tables, SubDomainId sub_domain) {
    const auto found =
        std::ranges::find_if(tables, [&](const Bifts& b) { return b.sub_domain == sub_domain && b.imposes; });
    return found == tables.end() ? nullptr : &*found;
}

// The least common multiple splits every entry evenly, and keeps an entry's choice when others change.
unsigned plane_count(const Bifts& bifts, unsigned si) {
    constexpr size_t most_planes = 64;
    size_t planes = 1;
    for (const Entry& entry : bifts.entries_of(si)) {
        const size_t paths = bifts.paths_of(entry).size();
        if (paths > 1) planes = std::lcm(planes, paths);
        if (planes > most_planes) return 60;  // Still even for up to six paths.
    }
    return planes;
}

uint32_t ecmp_salt(const Bifts& bifts) {
    uint32_t salt = 0;
    for (const uint8_t byte : bifts.own_prefix.bytes()) salt = (salt + byte + 1) * 0x01000193U ^ salt >> 13;
    return salt * 0x9e3779b1U;
}

Replication replicate(const Bifts& bifts, unsigned si, const BitString& bits, uint32_t entropy) {
    const unsigned plane = bier_ecmp_plane(entropy, ecmp_salt(bifts), plane_count(bifts, si));
    Replication result;
    std::vector<HopIndex> chosen;
    for (const unsigned position : bits.positions()) {
        const BfrId id = bifts.bsl.id_at(si, position);
        const Entry* entry = bifts.find(id);
        if (id == bifts.own_id && id != no_bfr_id) {
            result.delivered = true;
            continue;
        }
        if (entry == nullptr || bifts.paths_of(*entry).empty()) {
            result.unreachable.push_back(id);
            continue;
        }
        const std::vector<Path>& paths = bifts.paths_of(*entry);
        const HopIndex own_choice = paths[plane % paths.size()].primary;
        // RFC 8279 §6.7.1: the bit goes with the first copy whose F-BM holds it.
        const auto carries = [&](HopIndex hop) {
            if (bifts.ecmp == EcmpMode::deterministic) return hop == own_choice;
            return std::ranges::find(paths, hop, &Path::primary) != paths.end();
        };
        const size_t copy = std::ranges::find_if(chosen, carries) - chosen.begin();
        if (copy == chosen.size()) {
            chosen.push_back(own_choice);
            result.copies.push_back({bifts.next_hops[own_choice], BitString(bifts.bsl)});
        }
        result.copies[copy].bits.set(position);
    }
    return result;
}

}  // namespace bierd::bier
