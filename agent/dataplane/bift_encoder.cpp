#include "dataplane/bift_encoder.h"

#include <netinet/in.h>

#include "bier/header.h"
#include "dataplane/outer_headers.h"

namespace bierd::dataplane {
namespace {

size_t slot_index(bier::Bsl bsl, unsigned position) {
    const unsigned word = bsl.bits() / 64 - 1 - (position - 1) / 64;
    return word * 64 + bier_bit_hash(1ULL << ((position - 1) % 64));
}

}  // namespace

BiftEncoder::BiftEncoder(const Surroundings& surroundings, const bier::Bifts& bifts)
    : surroundings_(surroundings), bifts_(bifts) {
    hops_.reserve(bifts.next_hops.size());
    for (const bier::NextHop& hop : bifts.next_hops) hops_.push_back(prepare(hop));
}

BiftEncoder::Hop BiftEncoder::prepare(const bier::NextHop& next_hop) const {
    Hop hop;
    bier_slot& slot = *hop.slot;
    slot.port = BIER_PORT_NEEDS_TC;
    slot.gateway = surroundings_.gateways.use(next_hop.gateway);
    slot.counter = surroundings_.counters.place_of(NeighborKey{next_hop.bfr_nbr, next_hop.gateway.interface});
    const auto port = surroundings_.ports.find(next_hop.gateway.interface);
    const auto mac = surroundings_.macs.find(next_hop.gateway);
    if (port == surroundings_.ports.end() || mac == surroundings_.macs.end()) {
        slot.kind = BIER_SLOT_DISCARD;
        slot.drop_reason = BIER_DROP_UNRESOLVED_NEIGHBOR;
        return hop;
    }

    if (port->second.xdp_number) slot.port = 1ULL << *port->second.xdp_number;
    std::ranges::copy(port->second.mac.bytes, std::ranges::copy(mac->second.bytes, slot.macs).out);
    slot.ethertype = htons(bier::ethertype_of(next_hop.type));
    slot.bift_id = next_hop.first_id.value;
    slot.ifindex = next_hop.gateway.interface.value;
    slot.max_length = port->second.mtu;
    if (next_hop.tunnel) {
        const bier_tunnel tunnel =
            outer_headers(next_hop, bifts_.own_prefix, surroundings_.tunnel_source_port);
        hop.tunnel = surroundings_.arena.store(object_bytes(tunnel));
        slot.tunnel = Arena::offset_of(hop.tunnel);
        slot.max_length = std::min<uint32_t>(slot.max_length, BIER_MAX_CHECKSUMMED) - tunnel.length;
    }
    return hop;
}

Arena::Object BiftEncoder::encode(unsigned si) {
    std::vector<Arena::Object> planes(bier::plane_count(bifts_, si));
    for (unsigned plane = 0; plane < planes.size(); ++plane) planes[plane] = encode_plane(si, plane);
    const Arena::Object list = surroundings_.arena.store_list(planes);
    const bier_bift bift{
        .first_plane = Arena::offset_of(planes.front()),
        .planes = Arena::offset_of(list),
        .plane_count = static_cast<uint32_t>(planes.size()),
        .salt = bier::ecmp_salt(bifts_),
        .counter = surroundings_.counters.place_of(BiftKey{bifts_.sub_domain, bifts_.bsl, si}),
        .bsl_code = bifts_.bsl.code,
        .sub_domain = bifts_.sub_domain.value,
        .si = static_cast<uint8_t>(si)};
    return surroundings_.arena.store(object_bytes(bift), {list});
}

Arena::Object BiftEncoder::encode_plane(unsigned si, unsigned plane) {
    const bier::Bsl bsl = bifts_.bsl;
    Arena& arena = surroundings_.arena;
    std::map<bier::HopIndex, Share> shares;
    std::vector<std::pair<unsigned, bier::HopIndex>> choices;
    bier::BitString own(bsl);
    bier::BitString routed(bsl);
    bool overlapping = false;

    for (const bier::Entry& entry : bifts_.entries_of(si)) {
        const unsigned position = bsl.position_of(entry.bfr_id);
        std::span<const bier::Path> paths = bifts_.paths_of(entry);
        if (entry.bfr_id == bifts_.own_id) {
            own.set(position);
            routed.set(position);
        }
        if (paths.empty()) continue;
        routed.set(position);
        choices.emplace_back(position, paths[plane % paths.size()].primary);
        // RFC 8279 §6.7: a bit is in the F-BM of the chosen path alone, or in those of all its paths.
        if (bifts_.ecmp == bier::EcmpMode::deterministic) paths = paths.subspan(plane % paths.size(), 1);
        overlapping = overlapping || paths.size() > 1;
        for (const bier::Path& path : paths) {
            auto share = shares.find(path.primary);
            if (share == shares.end())
                share = shares.emplace(path.primary, Share{bier::BitString(bsl)}).first;
            share->second.fbm.set(position);
            if (path.backup) share->second.backups.try_emplace(*path.backup, bsl).first->second.set(position);
        }
    }

    Bytes unrouted(routed.bytes().begin(), routed.bytes().end());
    for (uint8_t& byte : unrouted) byte = ~byte;
    const bier_slot no_route{
        .port = BIER_PORT_NO_ROUTE, .kind = BIER_SLOT_DISCARD, .drop_reason = BIER_DROP_UNREACHABLE_BIT};
    std::vector<Arena::Object> slots = {arena.store(object_bytes(no_route, unrouted))};
    std::vector<uint32_t> slot_of_bit(bsl.bits(), Arena::offset_of(slots.back()));
    if (own.any()) {
        slots.push_back(arena.store(
            object_bytes(bier_slot{.port = BIER_PORT_NEEDS_TC, .kind = BIER_SLOT_LOCAL}, own.bytes())));
        slot_of_bit[slot_index(bsl, bsl.position_of(bifts_.own_id))] = Arena::offset_of(slots.back());
    }

    bier_plane head{.shared_ports = overlapping ? ~0ULL : 0, .max_length = UINT32_MAX};
    std::map<bier::HopIndex, uint32_t> offsets;
    for (const auto& [hop, share] : shares) {
        slots.push_back(encode_slot(hop, si, share));
        offsets[hop] = Arena::offset_of(slots.back());
        const bier_slot& slot = *hops_[hop].slot;
        if (slot.port == BIER_PORT_NEEDS_TC) continue;
        uint32_t& on_port = head.slot_of_port[std::countr_zero(slot.port)];
        if (on_port != 0) head.shared_ports |= slot.port;
        on_port = std::max(on_port, offsets[hop]);
        head.max_length = std::min(head.max_length, slot.max_length);
    }
    for (const auto& [position, hop] : choices) slot_of_bit[slot_index(bsl, position)] = offsets[hop];
    std::ranges::sort(slots, {}, Arena::offset_of);
    return arena.store(object_bytes(head, array_bytes(slot_of_bit)), std::move(slots));
}

Arena::Object BiftEncoder::encode_slot(bier::HopIndex hop, unsigned si, const Share& share) {
    std::vector<Arena::Object> backups;
    backups.reserve(share.backups.size());
    for (const auto& [backup, fbm] : share.backups) backups.push_back(encode_slot(backup, si, {fbm}));
    std::ranges::sort(backups, {}, Arena::offset_of);
    const Arena::Object list = surroundings_.arena.store_list(std::move(backups));

    bier_slot slot = *hops_[hop].slot;
    slot.bift_id += si;
    slot.backups = Arena::offset_of(list);
    return surroundings_.arena.store(object_bytes(slot, share.fbm.bytes()), {hops_[hop].tunnel, list});
}

}  // namespace bierd::dataplane
