#include "bgp/wire/update_writer.h"

#include <utility>

#include "bgp/wire/message.h"

namespace bierd::bgp {
namespace {

/// The bytes of a message that are left for the routes and the attributes. MP_REACH_NLRI has a header of 4,
/// 5 of fixed fields, and at most 32 of next hop.
constexpr size_t room_in_update(AddressFamily family) {
    return max_message_size - header_size - 4 - (family == ipv4_unicast ? 0 : 4 + 5 + 32);
}

/// Takes from `routes` as many as fit.
Bytes pack_routes(std::span<const LabeledNlri>& routes, size_t room, bool withdrawn) {
    Writer out;
    for (; !routes.empty() && out.size() + routes.front().size() <= room; routes = routes.subspan(1)) {
        routes.front().write(out, withdrawn);
    }
    return out.take();
}

void write_update(Writer& out, ByteView withdrawn, ByteView attributes, ByteView reached) {
    Writer body;
    body.u16(withdrawn.size()).bytes(withdrawn).u16(attributes.size()).bytes(attributes).bytes(reached);
    out.bytes(frame(MessageType::update, body.view()));
}

Writer family_fields(AddressFamily family) {
    Writer out;
    out.u16(family.afi()).u8(std::to_underlying(family.safi));
    return out;
}

void write_withdrawal(Writer& out, AddressFamily family, ByteView packed) {
    if (family == ipv4_unicast) return write_update(out, packed, {}, {});
    Writer attribute;
    write_attribute(attribute, AttributeType::mp_unreach, optional_non_transitive,
                    family_fields(family).bytes(packed).view());
    write_update(out, {}, attribute.view(), {});
}

}  // namespace

UpdateTemplate UpdateTemplate::of(AddressFamily family, const NextHop& next_hop, const Attributes& attributes,
                                  bool four_octet_as) {
    const auto plain = family == ipv4_unicast ? std::optional(next_hop.address) : std::nullopt;
    return {family, next_hop, attributes.encode(four_octet_as, plain)};
}

bool UpdateTemplate::fits(size_t spare) const {
    const LabeledNlri longest{{IpPrefix::host(IpAddress(family.family, {})), family.safi}};
    return attributes.size() + longest.size() + spare <= room_in_update(family);
}

void UpdateTemplate::write(Writer& out, std::span<const LabeledNlri> routes) const {
    while (!routes.empty()) {
        const Bytes packed = pack_routes(routes, room_in_update(family) - attributes.size(), false);
        if (family == ipv4_unicast) {
            write_update(out, {}, attributes, packed);
            continue;
        }
        const ByteView first = next_hop.address.bytes();
        const ByteView second = next_hop.link_local ? next_hop.link_local->bytes() : ByteView();
        Writer reach = family_fields(family);
        reach.u8(first.size() + second.size()).bytes(first).bytes(second).u8(0).bytes(packed);
        Writer all;
        write_attribute(all, AttributeType::mp_reach, optional_non_transitive, reach.view());
        write_update(out, {}, all.bytes(attributes).view(), {});
    }
}

void write_withdrawals(Writer& out, AddressFamily family, std::span<const LabeledNlri> routes) {
    while (!routes.empty()) write_withdrawal(out, family, pack_routes(routes, room_in_update(family), true));
}

void write_end_of_rib(Writer& out, AddressFamily family) {
    write_withdrawal(out, family, {});
}

}  // namespace bierd::bgp
