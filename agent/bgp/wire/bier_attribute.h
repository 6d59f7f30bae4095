// The BIER path attribute (RFC 9793 §3).
#pragma once

#include <optional>
#include <vector>

#include "base/result.h"
#include "bier/advertisement.h"

namespace bierd::bgp {

/// All levels share one space of types.
enum class TlvType : uint16_t { bier = 1, mpls, non_mpls, nexthop };

/// Both a BIER TLV and an encapsulation have this many bytes before their sub-TLVs.
inline constexpr size_t tlv_fixed_size = 4;

struct Tlv {
    TlvType type{};
    ByteView value;

    static Tlv read(Reader& in);
    void write(Writer& out) const;
    bool is_encapsulation() const { return type == TlvType::mpls || type == TlvType::non_mpls; }
};

/// `nested` holds its sub-TLVs.
void write_encapsulation(Writer& out, const bier::Encapsulation& range, ByteView nested = {});

struct EncapsulationTlv {
    bier::Encapsulation range;
    std::optional<IpAddress> nexthop;
};

struct BierTlv {
    bier::SubDomainId sub_domain;
    bier::BfrId bfr_id;
    std::optional<IpAddress> nexthop;
    std::vector<EncapsulationTlv> encapsulations;

    /// RFC 9793 §5
    IpAddress bfr_nbr(const EncapsulationTlv& encapsulation, const IpPrefix& prefix) const {
        return encapsulation.nexthop.value_or(nexthop.value_or(prefix.address));
    }
};

struct BierAttribute {
    Bytes value;                ///< Whole, with the types that we do not know.
    std::vector<BierTlv> tlvs;  ///< What we do know, in the same order.
    bool partial = false;       ///< A speaker on the way passed it on without reading it.

    /// Makes the syntactic checks of RFC 9793 §4.
    static Result<BierAttribute> decode(ByteView value);
    static BierAttribute originate(const bier::Announcement& own);

    bier::Announcement announcement(const IpPrefix& prefix) const;
};

}  // namespace bierd::bgp
