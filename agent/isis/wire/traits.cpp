#include "isis/wire/traits.h"

#include <algorithm>

namespace bierd::isis {
namespace {

constexpr PerFamily<uint8_t> nlpids{0xcc, 0x8e};
constexpr uint16_t mt_overload_bit = 0x8000;
constexpr uint16_t mt_attached_bit = 0x4000;

bool read_areas(Reader in, Areas& areas) {
    Areas found;
    while (!in.empty()) {
        const ByteView area = in.bytes(in.u8());
        if (area.empty() || area.size() > longest_area_address) return false;
        found.push_back({Bytes(area.begin(), area.end())});
    }
    areas.insert(areas.end(), found.begin(), found.end());
    return true;
}

bool read_addresses(Reader in, Family family, std::vector<IpAddress>& addresses) {
    if (in.remaining() % address_size(family) != 0) return false;
    while (!in.empty()) addresses.push_back(IpAddress::read(in, family));
    return true;
}

bool read_memberships(Reader in, std::vector<Membership>& topologies) {
    if (in.remaining() % 2 != 0) return false;
    while (!in.empty()) {
        const uint16_t word = in.u16();
        topologies.push_back({static_cast<MtId>(word & highest_mt_id), (word & mt_overload_bit) != 0,
                              (word & mt_attached_bit) != 0});
    }
    return true;
}

}  // namespace

bool Traits::read(const Tlv& tlv) {
    Reader in(tlv.value);
    switch (tlv.type) {
        case tlv::area_addresses: return read_areas(in, areas);
        case tlv::ipv4_addresses: return read_addresses(in, Family::ipv4, addresses);
        case tlv::ipv6_addresses: return read_addresses(in, Family::ipv6, addresses);
        case tlv::topologies: return read_memberships(in, topologies);
        case tlv::protocols:
            while (!in.empty()) {
                const uint8_t nlpid = in.u8();
                for (const Family family : all_families) families[family] |= nlpid == nlpids[family];
            }
            return true;
        default: return true;
    }
}

std::vector<TlvItem> Traits::items() const {
    std::vector<TlvItem> items;
    for (const AreaAddress& area : areas) {
        items.push_back({tlv::area_addresses, Writer().u8(area.bytes.size()).bytes(area.bytes).take()});
    }
    for (const Family family : all_families) {
        if (families[family]) items.push_back({tlv::protocols, {nlpids[family]}});
    }
    for (const auto& [mt_id, overload, attached] : topologies) {
        const uint16_t word = mt_id | (overload ? mt_overload_bit : 0) | (attached ? mt_attached_bit : 0);
        items.push_back({tlv::topologies, Writer().u16(word).take()});
    }
    for (const IpAddress& address : addresses) {
        items.push_back({address.is_v4() ? tlv::ipv4_addresses : tlv::ipv6_addresses,
                         Writer().bytes(address.bytes()).take()});
    }
    return items;
}

bool Traits::is_in(MtId mt_id) const {
    if (topologies.empty()) return mt_id == standard_topology;
    return std::ranges::find(topologies, mt_id, &Membership::mt_id) != topologies.end();
}

}  // namespace bierd::isis
