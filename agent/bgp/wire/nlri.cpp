#include "bgp/wire/nlri.h"

#include <utility>

namespace bierd::bgp {
namespace {

constexpr unsigned label_bits(Safi safi) {
    return safi == Safi::labeled ? 24 : 0;
}

constexpr size_t octets_for(unsigned bits) {
    return (bits + 7) / 8;
}

}  // namespace

std::optional<AddressFamily> AddressFamily::of(uint16_t afi, uint8_t safi) {
    if ((afi != 1 && afi != 2) || (safi != 1 && safi != 2 && safi != 4)) return std::nullopt;
    return AddressFamily{afi == 1 ? Family::ipv4 : Family::ipv6, static_cast<Safi>(safi)};
}

AddressFamilies supported_families() {
    AddressFamilies families;
    for (const Family family : all_families) {
        for (const Safi safi : {Safi::unicast, Safi::multicast, Safi::labeled})
            families.insert({family, safi});
    }
    return families;
}

std::string to_string(AddressFamily family) {
    const char* kind = family.safi == Safi::unicast     ? "unicast"
                       : family.safi == Safi::multicast ? "multicast"
                                                        : "labeled-unicast";
    return fmt::format("{}-{}", family.family, kind);
}

std::optional<LabeledNlri> LabeledNlri::read(Reader& in, AddressFamily family) {
    LabeledNlri entry;
    const unsigned bits = in.u8();
    if (bits < label_bits(family.safi)) return std::nullopt;
    // RFC 8277 §2.2: without the Multiple Labels capability there is one label, whatever its S bit says.
    if (family.safi == Safi::labeled) entry.label = in.u24() >> 4;
    const uint8_t length = bits - label_bits(family.safi);
    const IpAddress address(family.family, in.bytes(octets_for(length)));
    if (!in.ok() || length > address.bits()) return std::nullopt;
    entry.nlri = {IpPrefix{address, length}.network(), family.safi};
    return entry;
}

void LabeledNlri::write(Writer& out, bool withdrawn) const {
    constexpr uint32_t compatibility_field = 0x800000;  // RFC 8277 §2.4
    out.u8(nlri.prefix.length + label_bits(nlri.safi));
    if (nlri.safi == Safi::labeled) out.u24(withdrawn ? compatibility_field : label << 4 | 1);
    out.bytes(nlri.prefix.address.bytes().first(octets_for(nlri.prefix.length)));
}

size_t LabeledNlri::size() const {
    return 1 + octets_for(nlri.prefix.length + label_bits(nlri.safi));
}

}  // namespace bierd::bgp
