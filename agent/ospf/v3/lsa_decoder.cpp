// RFC 5340 appendix A.4 and RFC 8362. An extended LSA holds the same fields as its legacy twin, wrapped in
// TLVs, so one function reads both.
#include "ospf/v3/numbers.h"
#include "ospf/v3/version.h"
#include "ospf/wire/bier_tlv.h"

namespace bierd::ospf::v3 {
namespace {

class Decoder {
public:
    Decoder(const Constants& constants, const LsaKey& key, ByteView body, Tally& rejected)
        : constants_(constants),
          key_(key),
          extended_(is_extended(key.type)),
          in_(body),
          rejected_(rejected) {}

    Result<LsaContent> decode() && {
        switch (legacy_twin(key_.type)) {
            case router_lsa: read_router(); break;
            case network_lsa: read_network(); break;
            case inter_area_prefix_lsa: read_inter_area_prefix(); break;
            case inter_area_router_lsa: read_inter_area_router(); break;
            case external_lsa: read_external(); break;
            case link_lsa: read_link(); break;
            case intra_area_prefix_lsa: read_intra_area_prefixes(); break;
            default: break;
        }
        if (!in_.ok()) return fail("malformed-lsa", "it is shorter than its content");
        if (error_) return std::unexpected(*error_);
        return std::move(content_);
    }

private:
    /// RFC 5340 A.4.1
    struct Prefix {
        std::optional<IpPrefix> prefix;  ///< Missing if it is too long for our family (RFC 5838 §2.3).
        uint8_t options = 0;
        uint16_t extra = 0;
    };

    bool is_v4() const { return constants_.family == Family::ipv4; }

    std::vector<Tlv> tlvs_in(Reader& in) {
        auto tlvs = split_tlvs(in.rest());
        if (tlvs) return std::move(*tlvs);
        error_ = tlvs.error();
        return {};
    }

    template <class Read>
    void read_tlv(const Tlv& tlv, Read read) {
        Reader in(tlv.value);
        read(in);
        if (!in.ok())
            error_ = Error{"malformed-tlv", fmt::format("its TLV of type {} is too short", tlv.type)};
    }

    /// Reads each TLV of a type, or each of up to `count` elements of a legacy LSA.
    template <class Read>
    void read_each(uint16_t type, std::optional<uint32_t> count, Read read) {
        if (!extended_) {
            for (uint32_t i = 0; count ? i < *count && in_.ok() : !in_.empty(); ++i) read(in_);
            return;
        }
        for (const Tlv& tlv : tlvs_in(in_)) {
            if (tlv.type == type) read_tlv(tlv, read);
        }
    }

    /// RFC 8362 §4: one such TLV is required, and further ones are ignored.
    template <class Read>
    void read_one(uint16_t type, Read read) {
        if (!extended_) return read(in_);
        for (const Tlv& tlv : tlvs_in(in_)) {
            if (tlv.type == type) return read_tlv(tlv, read);
        }
        if (!error_) error_ = Error{"malformed-lsa", fmt::format("it lacks a TLV of type {}", type)};
    }

    /// An IPv4 address takes the first bytes of the field (RFC 5838 §2.5, §2.6).
    IpAddress read_address(Reader& in) const {
        return {constants_.family, in.bytes(extended_ ? address_size(constants_.family) : 16)};
    }

    Prefix read_prefix(Reader& in) {
        const uint8_t length = in.u8();
        Prefix read{.options = in.u8(), .extra = in.u16()};
        const IpAddress address(constants_.family, in.bytes(prefix_size(length)));
        if (length > 128) error_ = Error{"malformed-lsa", fmt::format("a prefix has length {}", length)};
        if (length <= address.bits()) read.prefix = IpPrefix{address, length}.network();
        return read;
    }

    /// Takes the route, and in an extended LSA the sub-TLVs that follow the prefix.
    void add_prefix(Reader& in, const Prefix& read, PrefixContent route) {
        const std::vector<Tlv> sub_tlvs = extended_ ? tlvs_in(in) : std::vector<Tlv>();
        if (!read.prefix) return;
        BierContent bier{.prefix = *read.prefix,
                         .is_summary = route.type == PathType::inter_area,
                         .is_attached = (read.options & prefix_local_address) != 0,
                         .is_node = (read.options & prefix_node) != 0 && read.prefix->is_host()};
        read_bier(sub_tlvs, constants_.code_points, bier, rejected_);
        if (!bier.sub_tlvs.empty()) content_.bier.push_back(std::move(bier));

        for (const Tlv& tlv : sub_tlvs) {
            if (route.type < PathType::external_1) break;
            if (tlv.type != (is_v4() ? ipv4_forwarding_sub_tlv : ipv6_forwarding_sub_tlv)) continue;
            read_tlv(tlv, [&](Reader& value) { route.forwarding_address = read_address(value); });
            break;
        }
        route.prefix = *read.prefix;
        if ((read.options & prefix_no_unicast) == 0) content_.prefixes.push_back(std::move(route));
    }

    void read_router() {
        const uint8_t flags = in_.u8();
        RouterContent router{.is_border = (flags & flag_border) != 0,
                             .is_boundary = (flags & flag_boundary) != 0,
                             .options = in_.u24()};
        router.is_transit = (router.options & option_router) != 0;
        read_each(router_link_tlv, {}, [&](Reader& in) {
            const uint8_t type = in.u16() >> 8;
            RouterLink link{.metrics = {.base = in.u16()}};
            link.link_id = in.u32();
            link.remote_link_id = in.u32();
            link.to = Node::of({in.u32()});
            if (type == transit_link) link.to = {true, link.to.router, link.remote_link_id};
            if (type == point_to_point_link || type == transit_link || type == virtual_link)
                router.links.push_back(std::move(link));
        });
        // RFC 5340 A.2: a router without the V6-bit takes no part in IPv6 routing.
        if (is_v4() || (router.options & option_v6) != 0) content_.router = std::move(router);
    }

    void read_network() {
        in_.skip(4);
        read_one(attached_routers_tlv,
                 [&](Reader& in) { content_.network = {{true, key_.router, key_.id}, read_router_ids(in)}; });
    }

    void read_inter_area_prefix() {
        read_one(inter_area_prefix_tlv, [&](Reader& in) {
            const Metrics metrics{.base = in.u32() & ls_infinity};
            add_prefix(in, read_prefix(in), {PathType::inter_area, {}, metrics, Node::of(key_.router)});
        });
    }

    void read_inter_area_router() {
        read_one(inter_area_router_tlv, [&](Reader& in) {
            BoundaryContent& boundary = content_.boundary.emplace(BoundaryContent{});
            boundary.options = in.u32() & 0xffffff;
            boundary.metrics.base = in.u32() & ls_infinity;
            boundary.router = {in.u32()};
        });
    }

    void read_external() {
        read_one(external_prefix_tlv, [&](Reader& in) {
            const uint8_t flags = in.u8();
            PrefixContent route{
                .type = (flags & flag_type_2) != 0 ? PathType::external_2 : PathType::external_1,
                .metrics = {.base = in.u24()},
                .node = Node::of(key_.router)};
            const Prefix read = read_prefix(in);
            if (!extended_ && (flags & flag_forwarding_address) != 0)
                route.forwarding_address = read_address(in);
            add_prefix(in, read, std::move(route));
        });
    }

    void read_link() {
        LinkContent link{.priority = in_.u8(), .options = in_.u24()};
        const Reader tlvs = in_;
        read_one(is_v4() ? ipv4_link_address_tlv : ipv6_link_address_tlv,
                 [&](Reader& in) { link.next_hop = read_address(in); });
        if (extended_) in_ = tlvs;
        read_each(intra_area_prefix_tlv, extended_ ? 0 : in_.u32(), [&](Reader& in) {
            if (extended_) in.skip(4);
            const Prefix read = read_prefix(in);
            // RFC 5340 §4.4.3.9: what the DR does not copy.
            if (read.prefix && (read.options & (prefix_no_unicast | prefix_local_address)) == 0)
                link.prefixes.push_back(*read.prefix);
        });
        content_.link = std::move(link);
    }

    void read_intra_area_prefixes() {
        const uint16_t count = in_.u16();
        const uint16_t referenced_type = legacy_twin(in_.u16());
        const uint32_t referenced_id = in_.u32();
        // The referenced router can only be the advertising one, and freeRtr leaves it zero.
        in_.skip(4);
        const Node node =
            referenced_type == network_lsa ? Node{true, key_.router, referenced_id} : Node::of(key_.router);
        read_each(intra_area_prefix_tlv, count, [&](Reader& in) {
            const uint32_t metric = extended_ ? in.u32() & ls_infinity : 0;
            const Prefix read = read_prefix(in);
            add_prefix(in, read, {.metrics = {.base = extended_ ? metric : read.extra}, .node = node});
        });
    }

    const Constants& constants_;
    LsaKey key_;
    bool extended_;
    Reader in_;
    Tally& rejected_;
    LsaContent content_;
    std::optional<Error> error_;
};

}  // namespace

Result<LsaContent> Version::decode(const LsaKey& key, ByteView body, Tally& rejected) const {
    if (key.type == grace_lsa_type) return read_grace(body);
    auto content = Decoder(constants(), key, body, rejected).decode();
    // RFC 8362 §6: routing runs on one kind of LSA, but a migrated area may still see legacy externals.
    if (!content || is_extended(key.type) == full_mode_ || key.type == external_lsa) return content;
    return LsaContent{.bier = std::move(content->bier)};
}

}  // namespace bierd::ospf::v3
