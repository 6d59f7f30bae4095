// RFC 2328 appendix A.4 with the MT-IDs of RFC 4915 appendix B, and RFC 7684 §2.
#include <bit>

#include "ospf/v2/numbers.h"
#include "ospf/v2/version.h"
#include "ospf/wire/bier_tlv.h"

namespace bierd::ospf::v2 {
namespace {

/// A mask with holes names no prefix, and is left out.
void add_prefix(LsaContent& content, uint32_t address, uint32_t mask, PrefixContent prefix) {
    const auto length = static_cast<uint8_t>(std::countl_one(mask));
    if (mask != mask_of(length)) return;
    prefix.prefix = {IpAddress::v4(address & mask), length};
    content.prefixes.push_back(std::move(prefix));
}

LsaContent read_router(const LsaKey& key, Reader& in) {
    LsaContent content;
    const uint8_t flags = in.u8();
    RouterContent router{.is_border = (flags & flag_border) != 0,
                         .is_boundary = (flags & flag_boundary) != 0};
    in.skip(1);
    for (uint16_t count = in.u16(); count > 0 && in.ok(); --count) {
        const uint32_t id = in.u32();
        const uint32_t data = in.u32();
        const uint8_t type = in.u8();
        const uint8_t topologies = in.u8();
        Metrics metrics{.base = in.u16()};
        for (unsigned i = 0; i < topologies; ++i) {
            const uint8_t mt_id = in.u16() >> 8;
            metrics.others.emplace_back(mt_id, in.u16());
        }
        if (type == stub_link) {
            add_prefix(content, id, data, {.metrics = metrics, .node = Node::of(key.router)});
        } else if (type == transit_link) {
            router.links.push_back({.to = {.is_network = true, .link_id = id},
                                    .link_id = data,
                                    .metrics = metrics,
                                    .address = IpAddress::v4(data)});
        } else if (type == point_to_point_link || type == virtual_link) {
            router.links.push_back({.to = Node::of({id}), .link_id = data, .metrics = metrics});
        }
    }
    content.router = std::move(router);
    return content;
}

LsaContent read_network(const LsaKey& key, Reader& in) {
    const Node node{.is_network = true, .link_id = key.id};
    LsaContent content;
    add_prefix(content, key.id, in.u32(), {.metrics = {.base = 0}, .node = node});
    content.network = {node, read_router_ids(in)};
    return content;
}

LsaContent read_summary(const LsaKey& key, Reader& in) {
    const uint32_t mask = in.u32();
    Metrics metrics{.base = in.u32() & ls_infinity};
    while (!in.empty()) {
        const uint8_t mt_id = in.u8();
        metrics.others.emplace_back(mt_id, in.u24());
    }
    if (key.type == asbr_summary_lsa) return {.boundary = BoundaryContent{{key.id}, metrics}};
    LsaContent content;
    add_prefix(content, key.id, mask, {PathType::inter_area, {}, metrics, Node::of(key.router)});
    return content;
}

LsaContent read_external(const LsaKey& key, Reader& in) {
    constexpr uint8_t type_2 = 0x80;
    LsaContent content;
    const uint32_t mask = in.u32();
    do {
        const uint8_t topology = in.u8();
        PrefixContent prefix{.type = (topology & type_2) != 0 ? PathType::external_2 : PathType::external_1,
                             .node = Node::of(key.router)};
        prefix.metrics.offer(topology & ~type_2, in.u24());
        prefix.forwarding_address = IpAddress::read(in, Family::ipv4);
        in.skip(4);
        add_prefix(content, key.id, mask, std::move(prefix));
    } while (!in.empty());
    return content;
}

/// A prefix without BIER is listed too, since its first TLV is the one that counts (RFC 7684 §2.1).
Result<LsaContent> read_extended_prefixes(ByteView body, const bier::CodePoints& points, Tally& rejected) {
    const auto tlvs = split_tlvs(body);
    if (!tlvs) return std::unexpected(tlvs.error());
    LsaContent content;
    for (const Tlv& tlv : *tlvs) {
        if (tlv.type != extended_prefix_tlv) continue;
        Reader in(tlv.value);
        const uint8_t route_type = in.u8();
        const uint8_t length = in.u8();
        const uint8_t family = in.u8();
        const uint8_t flags = in.u8();
        if (in.ok() && (family != 0 || length == 0)) continue;
        const IpPrefix prefix{IpAddress::read(in, Family::ipv4), length};
        if (!in.ok() || length > 32)
            return fail("malformed-tlv", "an Extended Prefix TLV has no valid prefix");
        const auto sub_tlvs = split_tlvs(in.rest());
        if (!sub_tlvs) return std::unexpected(sub_tlvs.error());
        content.bier.push_back({.prefix = prefix.network(),
                                .is_summary = route_type == summary_lsa,
                                .is_attached = (flags & flag_attached) != 0,
                                .is_node = (flags & flag_node) != 0 && prefix.is_host()});
        read_bier(*sub_tlvs, points, content.bier.back(), rejected);
    }
    return content;
}

}  // namespace

Result<LsaContent> Version::decode(const LsaKey& key, ByteView body, Tally& rejected) const {
    Reader in(body);
    LsaContent content;
    switch (key.type) {
        case router_lsa:
            if (key.id != key.router.value) return fail("malformed-lsa", "its ID is not its router's");
            content = read_router(key, in);
            break;
        case network_lsa: content = read_network(key, in); break;
        case summary_lsa:
        case asbr_summary_lsa: content = read_summary(key, in); break;
        case external_lsa: content = read_external(key, in); break;
        case link_opaque_lsa:
            if (key.id >> 24 == opaque_grace) return read_grace(body);
            break;
        case area_opaque_lsa:
        case as_opaque_lsa:
            if (key.id >> 24 == opaque_extended_prefix)
                return read_extended_prefixes(body, constants().code_points, rejected);
            break;
        default: break;
    }
    if (!in.ok()) return fail("malformed-lsa", "it is shorter than its content");
    return content;
}

}  // namespace bierd::ospf::v2
