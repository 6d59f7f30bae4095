// RFC 2328 §12.4 with the MT-IDs of RFC 4915 appendix B, and RFC 8444 §2.
#include <set>

#include "base/log.h"
#include "ospf/v2/numbers.h"
#include "ospf/v2/version.h"
#include "ospf/wire/tlv.h"

namespace bierd::ospf::v2 {
namespace {

LsaDraft make_draft(const Author& author, uint16_t type, uint32_t id, Writer& body) {
    const auto options = static_cast<uint8_t>(author.in_stub_area ? 0 : option_external);
    return {{type, author.router, id}, options, body.take()};
}

void write_link(Writer& out, uint32_t id, uint32_t data, uint8_t type, const Metrics& metrics) {
    out.u32(id).u32(data).u8(type).u8(metrics.others.size()).u16(metrics.base);
    for (const auto& [mt_id, metric] : metrics.others) out.u8(mt_id).u8(0).u16(metric);
}

LsaDraft router_draft(const Author& author, const AreaDescription& area) {
    Writer out;
    out.u8(area.is_border ? flag_border : 0).u8(0).u16(area.links.size() + area.prefixes.size());
    for (const auto& [link, gateway] : area.links) {
        if (link.to.is_network) {
            write_link(out, link.to.link_id, link.link_id, transit_link, link.metrics);
        } else {
            write_link(out, link.to.router.value, link.link_id, point_to_point_link, link.metrics);
        }
    }
    for (const OwnPrefix& own : area.prefixes)
        write_link(out, own.prefix.address.to_u32(), mask_of(own.prefix.length), stub_link, own.metrics);
    return make_draft(author, router_lsa, author.router.value, out);
}

LsaDraft summary_draft(const Author& author, uint16_t type, uint32_t id, uint32_t mask,
                       const Metrics& metrics) {
    Writer out;
    out.u32(mask).u32(metrics.base);
    for (const auto& [mt_id, metric] : metrics.others) out.u8(mt_id).u24(metric);
    return make_draft(author, type, id, out);
}

/// `route_type` is the type of the LSA that carries the route (RFC 7684 §2.1).
LsaDraft bier_draft(const Author& author, const OwnPrefix& own, uint8_t route_type) {
    const bool attached = own.bier->is_attached && route_type == summary_lsa;
    Writer value;
    value.u8(route_type).u8(own.prefix.length).u8(0);
    value.u8((attached ? flag_attached : 0) | (own.bier->is_node ? flag_node : 0));
    value.bytes(own.prefix.address.bytes()).bytes(own.bier->sub_tlvs);
    Writer out;
    write_tlv(out, extended_prefix_tlv, value.view());
    return make_draft(author, area_opaque_lsa, opaque_extended_prefix << 24 | own.number, out);
}

/// RFC 2328 appendix E: prefixes that share an address are told apart by host bits.
std::optional<uint32_t> take_summary_id(const IpPrefix& prefix, std::set<uint32_t>& taken) {
    const uint32_t address = prefix.address.to_u32();
    if (prefix.is_host() || taken.insert(address).second) return address;
    for (uint32_t id = address | ~mask_of(prefix.length); id > address; --id) {
        if (taken.insert(id).second) return id;
    }
    return std::nullopt;
}

}  // namespace

std::vector<LsaDraft> Version::area_lsas(const Author& author, const AreaDescription& area) const {
    std::vector<LsaDraft> drafts{router_draft(author, area)};
    for (const OwnNetwork& network : area.networks) {
        Writer out;
        out.u32(mask_of(network.prefixes.front().length));
        write_router_ids(out, network.routers);
        drafts.push_back(make_draft(author, network_lsa, network.link_id, out));
    }
    for (const OwnPrefix& own : area.prefixes) {
        if (own.bier) drafts.push_back(bier_draft(author, own, router_lsa));
    }
    return drafts;
}

std::vector<LsaDraft> Version::summary_lsas(const Author& author, const Summaries& summaries) const {
    std::set<uint32_t> taken;
    for (const OwnPrefix& own : summaries.prefixes) {
        if (own.prefix.is_host()) taken.insert(own.prefix.address.to_u32());
    }
    std::vector<LsaDraft> drafts;
    for (const OwnPrefix& own : summaries.prefixes) {
        const auto id = take_summary_id(own.prefix, taken);
        if (!id) {
            log::warning("ospfv2: no Link State ID is left for a summary of {}", own.prefix);
            continue;
        }
        drafts.push_back(summary_draft(author, summary_lsa, *id, mask_of(own.prefix.length), own.metrics));
        if (own.bier) drafts.push_back(bier_draft(author, own, summary_lsa));
    }
    for (const BoundaryContent& boundary : summaries.boundaries)
        drafts.push_back(summary_draft(author, asbr_summary_lsa, boundary.router.value, 0, boundary.metrics));
    return drafts;
}

std::vector<LsaDraft> Version::link_lsas(const Author& /*author*/, const Attachment& /*attachment*/,
                                         const LinkContent& /*link*/) const {
    return {};
}

LsaDraft Version::grace_lsa(const Author& author, const Attachment& attachment,
                            const GraceContent& grace) const {
    constexpr uint16_t interface_address_tlv = 3;
    Writer out = write_grace(grace);
    write_tlv(out, interface_address_tlv, attachment.source.bytes());
    return make_draft(author, link_opaque_lsa, opaque_grace << 24, out);
}

}  // namespace bierd::ospf::v2
