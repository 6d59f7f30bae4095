#include "dataplane/model.h"

#include "base/checksum.h"

namespace bierd::test {
namespace {

Bytes ip_packet(const IpAddress& source, const IpAddress& destination, uint8_t protocol, uint8_t ttl,
                ByteView payload, uint32_t flow_label = 0) {
    Writer out;
    if (source.is_v4()) {
        out.u16(0x4500)
            .u16(20 + payload.size())
            .u16(0)
            .u16(0x4000)
            .u8(ttl)
            .u8(protocol)
            .u16(0)
            .bytes(source.bytes())
            .bytes(destination.bytes());
        out.set_u16(10, internet_checksum(out.view()));
    } else {
        out.u32(6U << 28 | flow_label)
            .u16(payload.size())
            .u8(protocol)
            .u8(ttl)
            .bytes(source.bytes())
            .bytes(destination.bytes());
    }
    return out.bytes(payload).take();
}

Bytes udp_datagram(const IpAddress& source, const IpAddress& destination, ByteView payload,
                   uint16_t from_port, uint16_t to_port, bool with_checksum) {
    Writer out;
    out.u16(from_port).u16(to_port).u16(8 + payload.size()).u16(0).bytes(payload);
    const uint16_t checksum = internet_checksum(source, destination, 17, out.view());
    if (with_checksum) out.set_u16(6, checksum == 0 ? 0xffff : checksum);
    return out.take();
}

uint8_t& byte_of_bit(Bytes& packet, unsigned bits, unsigned position) {
    return packet[12 + bits / 8 - 1 - (position - 1) / 8];
}

uint8_t mask_of_bit(unsigned position) {
    return 1U << ((position - 1) % 8);
}

}  // namespace

Bytes ethernet(const MacAddress& to, const MacAddress& from, uint16_t ethertype, ByteView payload) {
    return Writer().bytes(to.bytes).bytes(from.bytes).u16(ethertype).bytes(payload).take();
}

Bytes udp_in_ip(const IpAddress& source, const IpAddress& destination, uint8_t ttl, ByteView payload,
                uint16_t from_port, uint16_t to_port, bool with_checksum) {
    return ip_packet(source, destination, 17, ttl,
                     udp_datagram(source, destination, payload, from_port, to_port, with_checksum));
}

Bytes bier_bytes(const Fields& fields, const std::vector<unsigned>& positions, ByteView payload) {
    const uint32_t code = std::countr_zero(fields.bits) - 5;
    Writer out;
    out.u32(fields.bift_id << 12 | 0x100 | fields.ttl)
        .u32((fields.mpls ? 0x50000000 : 0) | code << 20 | fields.entropy)
        .u16(fields.proto)
        .u16(9);
    Bytes packet = out.zeros(fields.bits / 8).bytes(payload).take();
    for (const unsigned position : positions)
        byte_of_bit(packet, fields.bits, position) |= mask_of_bit(position);
    return packet;
}

Bytes bier_frame(const Fields& fields, const std::vector<unsigned>& positions, ByteView payload) {
    return ethernet(Bench::mac_of(0), {{2, 9, 9, 9, 9, 9}}, fields.mpls ? 0x8847 : 0xab37,
                    bier_bytes(fields, positions, payload));
}

Frame copy_for(const bier::NextHop& hop, const IpAddress& own_prefix, ByteView packet) {
    const unsigned port = hop.gateway.interface.value - Bench::index_of(0).value;
    const uint16_t ethertype = hop.type == bier::EncapsulationType::mpls ? 0x8847 : 0xab37;
    if (!hop.tunnel)
        return {port, ethernet(Bench::mac_of(hop.gateway), Bench::mac_of(port), ethertype, packet)};

    const uint32_t entropy = Reader(packet.subspan(4)).u32() & 0xfffff;
    const bool has_gre = hop.tunnel != bier::TunnelType::mpls_in_udp;
    Bytes inner =
        has_gre ? Writer().u16(0).u16(ethertype).bytes(packet).take() : Bytes(packet.begin(), packet.end());
    if (hop.tunnel != bier::TunnelType::gre) {
        inner = udp_datagram(own_prefix, hop.bfr_nbr, inner, 0xc000 | ((entropy ^ entropy >> 14) & 0x3fff),
                             has_gre ? 4754 : 6635, has_gre || !own_prefix.is_v4());
    }
    const Bytes outer = ip_packet(own_prefix, hop.bfr_nbr, hop.tunnel == bier::TunnelType::gre ? 47 : 17, 255,
                                  inner, entropy);
    return {port, ethernet(Bench::mac_of(hop.gateway), Bench::mac_of(port),
                           own_prefix.is_v4() ? 0x0800 : 0x86dd, outer)};
}

std::vector<Frame> Model::forward(ByteView frame) {
    const auto drop = [this](const char* reason) {
        ++drops[reason];
        return std::vector<Frame>{};
    };
    const bool mpls = frame[12] == 0x88;
    const ByteView packet = frame.subspan(14);
    const uint32_t id = Reader(packet).u32() >> 12;
    const bier::Bifts* bifts = nullptr;
    unsigned si = 0;
    for (const bier::Bifts& candidate : tables_) {
        const bier::Encapsulation& own = candidate.encapsulations[mpls ? 0 : 1];
        if (id >= own.first_id.value && id <= own.last_id())
            std::tie(bifts, si) = std::pair(&candidate, id - own.first_id.value);
    }
    const bool looks_like_mpls_bier = packet.size() >= 12 && (packet[2] & 1) != 0 && packet[4] >> 4 == 5;
    if (bifts == nullptr && mpls)
        return looks_like_mpls_bier ? drop("unknown-bift-id") : std::vector<Frame>{};
    if (packet.size() < 12) return drop("truncated");
    if (bifts == nullptr) return drop("unknown-bift-id");
    if (mpls && !looks_like_mpls_bier) return drop("bad-nibble");
    if ((packet[4] & 0xf) != 0) return drop("bad-version");
    if (packet[5] >> 4 != bifts->bsl.code) return drop("bad-bsl");
    if (packet.size() < 12 + bifts->bsl.bytes()) return drop("truncated");
    if (packet[3] == 0) return drop("ttl-expired");
    return replicate(*bifts, si, packet, mpls);
}

std::vector<Frame> Model::replicate(const bier::Bifts& bifts, unsigned si, ByteView packet, bool mpls) {
    const unsigned bits = bifts.bsl.bits();
    Bytes original(packet.begin(), packet.end());
    Bytes blank = original;
    std::fill_n(blank.begin() + 12, bits / 8, 0);
    std::map<std::optional<bier::NextHop>, Bytes> copies;
    for (unsigned position = 1; position <= bits; ++position) {
        if ((byte_of_bit(original, bits, position) & mask_of_bit(position)) == 0) continue;
        const bier::Entry* entry =
            si * bits + position > 65535 ? nullptr : bifts.find(bier::BfrId(si * bits + position));
        std::optional<bier::NextHop> hop;
        if (entry != nullptr) hop = bifts.next_hops[bifts.paths_of(*entry).at(0).primary];
        byte_of_bit(copies.try_emplace(hop, blank).first->second, bits, position) |= mask_of_bit(position);
    }
    if (copies.empty() || packet[3] == 1) {
        ++drops[copies.empty() ? "empty-bitstring" : "ttl-expired"];
        return {};
    }

    std::vector<Frame> frames;
    for (auto& [hop, copy] : copies) {
        if (!hop || hop->gateway.address.bytes().back() == 255) {
            ++drops[hop ? "unresolved-neighbor" : "unreachable-bit"];
            continue;
        }
        const bool to_mpls = hop->type == bier::EncapsulationType::mpls;
        const uint32_t traffic_class = mpls && to_mpls ? (packet[2] & 0x0e) << 8 : 0;
        std::ranges::copy(
            Writer().u32((hop->first_id.value + si) << 12 | traffic_class | 0x100 | (packet[3] - 1)).view(),
            copy.begin());
        copy[4] = to_mpls ? 0x50 : 0;
        if (mpls || to_mpls) {
            copy[8] &= 0xf0;  // DSCP
            copy[9] &= 0x3f;
        }
        Frame frame = copy_for(*hop, bifts.own_prefix, copy);
        if (frame.bytes.size() > 14 + Bench::mtu) {
            ++drops["mtu-exceeded"];
        } else {
            frames.push_back(std::move(frame));
        }
    }
    std::sort(frames.begin(), frames.end());
    return frames;
}

}  // namespace bierd::test
