#include "bgp/readvertise.h"

#include <algorithm>

namespace bierd::bgp {
namespace {

void write_nexthop(Writer& out, const IpAddress& address) {
    Tlv{TlvType::nexthop, address.bytes()}.write(out);
}

bool same_kind(const bier::Encapsulation& a, const bier::Encapsulation& b) {
    return a.type == b.type && a.bsl == b.bsl;
}

bool has_set_of(bier::BfrId bfr_id, const bier::Encapsulation& range) {
    return bfr_id == bier::no_bfr_id || range.bsl.set_of(bfr_id) <= range.max_si;
}

/// Rewrites one BIER TLV of a sub-domain that we are in. What we do not know stays where it is.
struct TlvRewriter {
    const BierTlv& received;
    const IpPrefix& prefix;
    std::span<const Offer> offers;
    std::span<const underlay::NamedNeighbor> bfr_nbrs;
    const IpAddress& our_address;
    const std::vector<bier::Encapsulation>& our_ranges;

    Bytes rewrite(ByteView value) const {
        Reader in(value);
        Writer out;
        out.bytes(in.bytes(tlv_fixed_size));
        auto encapsulation = received.encapsulations.begin();
        bool has_nexthop = false;
        while (!in.empty()) {
            const Tlv tlv = Tlv::read(in);
            if (tlv.is_encapsulation()) {
                rewrite_encapsulation(out, *encapsulation++, tlv.value.subspan(tlv_fixed_size));
            } else if (tlv.type != TlvType::nexthop) {
                tlv.write(out);
            } else if (!std::exchange(has_nexthop, true)) {
                write_nexthop(out, our_address);
            }
        }
        for (const bier::Encapsulation& ours : our_ranges) {
            if (can_convert_from(ours)) write_encapsulation(out, ours);
        }
        if (!has_nexthop) write_nexthop(out, our_address);
        return out.take();
    }

    void rewrite_encapsulation(Writer& out, const EncapsulationTlv& encapsulation, ByteView sub_tlvs) const {
        Writer nested;
        const bier::Encapsulation* ours = replacement_for(encapsulation.range);
        if (ours != nullptr) {
            for (Reader in(sub_tlvs); !in.empty();) {
                if (const Tlv tlv = Tlv::read(in); tlv.type != TlvType::nexthop) tlv.write(nested);
            }
        } else {
            nested.bytes(sub_tlvs);
            if (!encapsulation.nexthop) write_nexthop(nested, received.bfr_nbr(encapsulation, prefix));
        }
        write_encapsulation(out, ours != nullptr ? *ours : encapsulation.range, nested.view());
    }

    /// Whether a packet for the BFER could arrive in this range of ours, and go on.
    bool can_forward(const bier::Encapsulation& ours) const {
        const auto serves = [&](const bier::Encapsulation& range) {
            return range.bsl == ours.bsl && has_set_of(received.bfr_id, range);
        };
        return serves(ours) && std::ranges::any_of(bfr_nbrs, [&](const underlay::NamedNeighbor& next) {
                   // A tunnel runs between two BFR-prefixes of one family.
                   const bool is_reached = next.connected || next.bfr_nbr.family() == our_address.family();
                   return next.sub_domain == received.sub_domain && is_reached &&
                          std::ranges::any_of(next.encapsulations, serves);
               });
    }

    /// Our range of the same kind, unless we ignore this one.
    const bier::Encapsulation* counterpart_of(const bier::Encapsulation& range) const {
        const bool usable = std::ranges::any_of(offers, [&](const Offer& offer) {
            return offer.sub_domain == received.sub_domain && offer.range == range;
        });
        const auto ours =
            std::ranges::find_if(our_ranges, [&](const auto& own) { return same_kind(own, range); });
        return usable && ours != our_ranges.end() ? &*ours : nullptr;
    }

    const bier::Encapsulation* replacement_for(const bier::Encapsulation& range) const {
        const bier::Encapsulation* ours = counterpart_of(range);
        return ours != nullptr && can_forward(*ours) ? ours : nullptr;
    }

    /// Whether the TLV lacks this type, but has its BSL in the other type, to which we can convert.
    bool can_convert_from(const bier::Encapsulation& ours) const {
        const auto& all = received.encapsulations;
        return can_forward(ours) &&
               std::ranges::none_of(all, [&](const auto& other) { return same_kind(other.range, ours); }) &&
               std::ranges::any_of(all, [&](const auto& other) {
                   return other.range.bsl == ours.bsl && counterpart_of(other.range) != nullptr;
               });
    }
};

std::optional<Bytes> rewrite_bier_tlv(const BierTlv& tlv, ByteView value, const IpPrefix& prefix,
                                      std::span<const Offer> offers,
                                      std::span<const underlay::NamedNeighbor> bfr_nbrs,
                                      std::span<const bier::Announcement> own) {
    if (std::ranges::count(offers, tlv.sub_domain, &Offer::sub_domain) == 0) return std::nullopt;
    for (const bier::Announcement& announcement : own) {
        for (const bier::Advertisement& ours : announcement.advertisements) {
            if (ours.sub_domain != tlv.sub_domain) continue;
            return TlvRewriter{
                tlv, prefix, offers, bfr_nbrs, announcement.prefix.address, ours.encapsulations}
                .rewrite(value);
        }
    }
    return std::nullopt;
}

}  // namespace

Readvertised readvertise(const Path& path, const IpPrefix& prefix,
                         std::span<const underlay::NamedNeighbor> bfr_nbrs,
                         std::span<const bier::Announcement> own) {
    const BierAttribute& received = *path.bier();
    Writer out;
    bool is_all_ours = true;
    auto parsed = received.tlvs.begin();
    for (Reader in(received.value); !in.empty();) {
        const Tlv tlv = Tlv::read(in);
        std::optional<Bytes> rewritten;
        if (tlv.type == TlvType::bier) {
            rewritten = rewrite_bier_tlv(*parsed++, tlv.value, prefix, path.offers, bfr_nbrs, own);
            is_all_ours = is_all_ours && rewritten;
        }
        Tlv{tlv.type, rewritten ? ByteView(*rewritten) : tlv.value}.write(out);
    }
    return {out.take(), is_all_ours};
}

}  // namespace bierd::bgp
