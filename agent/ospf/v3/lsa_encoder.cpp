// RFC 5340 §4.4.3, RFC 8362 §4 and draft-ietf-bier-ospfv3-extensions-08.
#include "ospf/v3/numbers.h"
#include "ospf/v3/version.h"
#include "ospf/wire/tlv.h"

namespace bierd::ospf::v3 {
namespace {

/// Keeps the prefix LSAs of networks apart from the router's, which has ID 0, and from those with BIER.
constexpr uint32_t network_prefix_ids = 0x8000'0000;

/// Writes LSAs either in their legacy or in their extended form.
class Encoder {
public:
    Encoder(const Version& version, const Author& author, bool extended)
        : author_(author),
          options_(version.options(PacketType::update, author.in_stub_area, {})),
          extended_(extended) {}

    LsaDraft router(const AreaDescription& area) const {
        Writer out;
        out.u8(area.is_border ? flag_border : 0).u24(options_);
        for (const auto& [link, gateway] : area.links) {
            Writer value;
            value.u8(link.to.is_network ? transit_link : point_to_point_link).u8(0).u16(link.metrics.base);
            add(out, router_link_tlv,
                value.u32(link.link_id).u32(link.remote_link_id).u32(link.to.router.value));
        }
        return draft(router_lsa, 0, out);
    }

    LsaDraft network(const OwnNetwork& network) const {
        Writer routers;
        write_router_ids(routers, network.routers);
        Writer out;
        add(out.u32(options_ | network.options), attached_routers_tlv, routers);
        return draft(network_lsa, network.link_id, out);
    }

    LsaDraft intra_area_prefixes(uint32_t id, uint16_t referenced_type, uint32_t referenced_id,
                                 const std::vector<OwnPrefix>& prefixes) const {
        Writer out;
        out.u16(extended_ ? 0 : prefixes.size()).u16(typed(referenced_type));
        out.u32(referenced_id).u32(author_.router.value);
        for (const OwnPrefix& own : prefixes) add_intra_area_prefix(out, own);
        return draft(intra_area_prefix_lsa, id, out);
    }

    LsaDraft inter_area_prefix(const OwnPrefix& own) const {
        Writer value;
        write_prefix(value.u32(own.metrics.base), own, 0);
        Writer out;
        add(out, inter_area_prefix_tlv, value);
        return draft(inter_area_prefix_lsa, own.number, out);
    }

    LsaDraft inter_area_router(const BoundaryContent& boundary) const {
        Writer out;
        add(out, inter_area_router_tlv,
            Writer().u32(boundary.options).u32(boundary.metrics.base).u32(boundary.router.value));
        return draft(inter_area_router_lsa, boundary.router.value, out);
    }

    LsaDraft link(uint32_t link_id, const LinkContent& link) const {
        Writer address;
        address.bytes(link.next_hop.bytes());
        if (!extended_) address.pad_to(16).u32(link.prefixes.size());
        Writer out;
        out.u8(link.priority).u24(options_);
        add(out, link.next_hop.is_v4() ? ipv4_link_address_tlv : ipv6_link_address_tlv, address);
        for (const IpPrefix& prefix : link.prefixes) add_intra_area_prefix(out, {prefix, {.base = 0}});
        return draft(link_lsa, link_id, out);
    }

private:
    uint16_t typed(uint16_t legacy_type) const { return legacy_type | (extended_ ? extended_bits : 0); }

    LsaDraft draft(uint16_t legacy_type, uint32_t id, Writer& body) const {
        return {.key = {typed(legacy_type), author_.router, id}, .body = body.take()};
    }

    void add(Writer& out, uint16_t tlv_type, const Writer& value) const {
        if (extended_) {
            write_tlv(out, tlv_type, value.view());
        } else {
            out.bytes(value.view());
        }
    }

    void write_prefix(Writer& out, const OwnPrefix& own, uint16_t extra) const {
        const bool has_bier = extended_ && own.bier;
        // Only virtual links need the LA-bit in a legacy LSA, and FRR 8.4 ignores a summary that inherits it.
        const bool is_local = extended_ && own.is_local;
        out.u8(own.prefix.length);
        out.u8((is_local ? prefix_local_address : 0) | (has_bier && own.bier->is_node ? prefix_node : 0));
        out.u16(extra).bytes(own.prefix.address.bytes().first(prefix_size(own.prefix.length)));
        if (has_bier) out.bytes(own.bier->sub_tlvs);
    }

    void add_intra_area_prefix(Writer& out, const OwnPrefix& own) const {
        Writer value;
        if (extended_) value.u32(own.metrics.base);
        write_prefix(value, own, extended_ ? 0 : own.metrics.base);
        add(out, intra_area_prefix_tlv, value);
    }

    Author author_;
    uint32_t options_;
    bool extended_;
};

/// The numbers of OSPFv2, which freeRtr alone uses in OSPFv3.
bool are_those_of_freertr(const bier::CodePoints& code_points) {
    constexpr bier::CodePoints version_2 = bier::default_code_points(bier::Protocol::ospfv2);
    return code_points.bier == version_2.bier && code_points.mpls == version_2.mpls;
}

}  // namespace

std::vector<LsaDraft> Version::area_lsas(const Author& author, const AreaDescription& area) const {
    const Encoder routing(*this, author, full_mode_);
    const Encoder extended(*this, author, true);
    std::vector<LsaDraft> drafts{routing.router(area)};

    // freeRtr takes a router's labels from its first LSA with BIER, and inter-area prefixes sort first. So a
    // border router repeats its own among them, which in sparse mode gives nobody a route.
    const bool repeats_own = area.is_border && !full_mode_ && are_those_of_freertr(constants().code_points);
    std::vector<OwnPrefix> prefixes;
    for (const OwnPrefix& own : area.prefixes) {
        if (own.bier && repeats_own) drafts.push_back(extended.inter_area_prefix(own));
        if (own.bier) drafts.push_back(extended.intra_area_prefixes(own.number, router_lsa, 0, {own}));
        if (!own.bier || !full_mode_) prefixes.push_back(own);
    }
    if (!prefixes.empty()) drafts.push_back(routing.intra_area_prefixes(0, router_lsa, 0, prefixes));

    for (const OwnNetwork& network : area.networks) {
        drafts.push_back(routing.network(network));
        prefixes.clear();
        for (const IpPrefix& prefix : network.prefixes) prefixes.push_back({prefix, {.base = 0}});
        if (prefixes.empty()) continue;
        drafts.push_back(routing.intra_area_prefixes(network_prefix_ids | network.link_id, network_lsa,
                                                     network.link_id, prefixes));
    }
    return drafts;
}

std::vector<LsaDraft> Version::summary_lsas(const Author& author, const Summaries& summaries) const {
    const Encoder routing(*this, author, full_mode_);
    const Encoder extended(*this, author, true);
    std::vector<LsaDraft> drafts;
    for (const OwnPrefix& own : summaries.prefixes) {
        drafts.push_back(routing.inter_area_prefix(own));
        if (own.bier && !full_mode_) drafts.push_back(extended.inter_area_prefix(own));
    }
    for (const BoundaryContent& boundary : summaries.boundaries)
        drafts.push_back(routing.inter_area_router(boundary));
    return drafts;
}

std::vector<LsaDraft> Version::link_lsas(const Author& author, const Attachment& attachment,
                                         const LinkContent& link) const {
    return {Encoder(*this, author, full_mode_).link(attachment.link_id, link)};
}

LsaDraft Version::grace_lsa(const Author& author, const Attachment& attachment,
                            const GraceContent& grace) const {
    return {.key = {grace_lsa_type, author.router, attachment.link_id}, .body = write_grace(grace).take()};
}

}  // namespace bierd::ospf::v3
