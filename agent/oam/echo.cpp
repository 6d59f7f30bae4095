#include "oam/echo.h"

#include <utility>

namespace bierd::oam {
namespace {

constexpr uint32_t oam_version = 1;
constexpr size_t length_offset = 4;
constexpr uint16_t first_optional_type = 32768;
constexpr size_t longest_interface_name = 15;

enum TlvType : uint16_t {
    original_tlv = 1,
    target_tlv,
    incoming_tlv,
    downstream_tlv,
    responder_bfer_tlv,
    responder_bfr_tlv,
    ingress_interface_tlv,
    erroneous_request_tlv,
    unknown_bits_tlv = 65280,
    unreachable_bits_tlv,
};
enum SubTlvType : uint16_t { multipath_sub_tlv = 1, outgoing_sub_tlv, exit_sub_tlv = 65280 };
enum AddressType : uint8_t { ipv4_numbered = 1, ipv4_unnumbered, ipv6_numbered, ipv6_unnumbered };

/// In a downstream mapping: asks for the incoming BitString.
constexpr uint8_t incoming_flag = 1;

Family family_of(unsigned type) {
    return type <= ipv4_unnumbered ? Family::ipv4 : Family::ipv6;
}

AddressType address_type(Family family, bool numbered) {
    if (family == Family::ipv4) return numbered ? ipv4_numbered : ipv4_unnumbered;
    return numbered ? ipv6_numbered : ipv6_unnumbered;
}

// Each reader returns false for a value that makes no sense. A value that is too short fails the Reader.

bool read_interface(Reader& in, unsigned type, InterfaceId& interface) {
    interface.numbered = type == ipv4_numbered || type == ipv6_numbered;
    interface.address = IpAddress::read(in, type == ipv6_numbered ? Family::ipv6 : Family::ipv4);
    return type >= ipv4_numbered && type <= ipv6_unnumbered;
}

bool read_bits(Reader& in, SetBits& set) {
    set.si = in.u8();
    set.sub_domain = bier::SubDomainId(in.u8());
    const bier::Bsl bsl{static_cast<uint8_t>(in.u16() >> 12)};
    if (!bsl.is_legal()) return false;
    set.bits = bier::BitString::read(in, bsl);
    return true;
}

bool read_exit(Reader& in, Exit& exit) {
    const unsigned tunnel = in.u8();
    if (tunnel > std::to_underlying(bier::TunnelType::gre) + 1U) return false;
    if (tunnel != 0) exit.tunnel = static_cast<bier::TunnelType>(tunnel - 1);
    exit.down = in.u8() != 0;
    const ByteView name = in.rest();
    exit.interface.assign(name.begin(), name.end());
    return name.size() <= longest_interface_name;
}

bool read_mapping(Reader& in, DownstreamMapping& mapping) {
    mapping.mtu = in.u16();
    const uint8_t type = in.u8();
    in.skip(1);
    mapping.bfr_nbr = IpAddress::read(in, family_of(type));
    bool valid = read_interface(in, type, mapping.interface);
    for (Reader list = in.sub(in.u16()); valid && !list.empty();) {
        const uint16_t sub_type = list.u16();
        Reader value = list.sub(list.u16());
        if (sub_type == multipath_sub_tlv) mapping.asks_for_multipath = true;
        if (sub_type == outgoing_sub_tlv) valid = read_bits(value, mapping.outgoing.emplace());
        if (sub_type == exit_sub_tlv) valid = read_exit(value, mapping.exit.emplace());
        valid = valid && value.ok();
    }
    return valid;
}

ReturnCode read_tlv(uint16_t type, Reader in, Echo& echo) {
    bool valid = true;
    switch (type) {
        case original_tlv: valid = read_bits(in, echo.original.emplace_back()); break;
        case target_tlv: valid = read_bits(in, echo.target.emplace_back()); break;
        case incoming_tlv: valid = read_bits(in, echo.incoming.emplace_back()); break;
        case unknown_bits_tlv: valid = read_bits(in, echo.unknown.emplace_back()); break;
        case unreachable_bits_tlv: valid = read_bits(in, echo.unreachable.emplace_back()); break;
        case downstream_tlv: valid = read_mapping(in, echo.downstream.emplace_back()); break;
        case responder_bfer_tlv: echo.responder_id = bier::BfrId(in.u32() & 0xffff); break;
        case responder_bfr_tlv: {
            const uint16_t family = in.u32() & 0xffff;
            echo.responder_prefix = IpAddress::read(in, family == 1 ? Family::ipv4 : Family::ipv6);
            valid = family == 1 || family == 2;
            break;
        }
        case ingress_interface_tlv: {
            const uint16_t kind = in.u32() & 0xffff;
            valid = read_interface(in, kind, echo.ingress_interface.emplace());
            break;
        }
        case erroneous_request_tlv: {
            const uint32_t offset = in.u32();
            const ByteView request = in.rest();
            echo.erroneous_request = {offset, Bytes(request.begin(), request.end())};
            break;
        }
        default:
            in.rest();
            if (in.ok() && type < first_optional_type) return ReturnCode::unsupported_tlv;
    }
    return valid && in.ok() && in.empty() ? ReturnCode::none : ReturnCode::malformed;
}

void write_tlv(Writer& out, uint16_t type, const Writer& value) {
    out.u16(type).u16(value.size()).bytes(value.view());
}

void write_bits(Writer& out, uint16_t type, const SetBits& set) {
    write_tlv(
        out, type,
        Writer().u8(set.si).u8(set.sub_domain.value).u16(set.bits.bsl().code << 12).bytes(set.bits.bytes()));
}

void write_mapping(Writer& out, const DownstreamMapping& mapping, bool in_request) {
    Writer list;
    if (mapping.asks_for_multipath) write_tlv(list, multipath_sub_tlv, Writer().u16(0));
    if (mapping.outgoing) write_bits(list, outgoing_sub_tlv, *mapping.outgoing);
    if (const auto& exit = mapping.exit) {
        const uint8_t tunnel = exit->tunnel ? std::to_underlying(*exit->tunnel) + 1 : 0;
        write_tlv(list, exit_sub_tlv, Writer().u8(tunnel).u8(exit->down).bytes(bytes_of(exit->interface)));
    }
    Writer value;
    value.u16(mapping.mtu).u8(address_type(mapping.bfr_nbr.family(), mapping.interface.numbered));
    value.u8(in_request ? incoming_flag : 0)
        .bytes(mapping.bfr_nbr.bytes())
        .bytes(mapping.interface.address.bytes());
    write_tlv(out, downstream_tlv, value.u16(list.size()).bytes(list.view()));
}

}  // namespace

std::string to_string(ReturnCode code) {
    switch (code) {
        case ReturnCode::malformed: return "the request is malformed";
        case ReturnCode::unsupported_tlv: return "a TLV of the request is not supported";
        case ReturnCode::bad_multipath_request: return "the multipath request is not valid";
        case ReturnCode::no_forwarding_entry: return "it has no forwarding entry";
        case ReturnCode::si_mismatch: return "the label or BIFT-id belongs to another sub-domain, BSL or set";
        case ReturnCode::mapping_mismatch: return "the BitString is not the one that was sent to it";
        default: return fmt::format("return code {}", std::to_underlying(code));
    }
}

std::vector<bier::BfrId> SetBits::ids() const {
    std::vector<bier::BfrId> found;
    for (const unsigned position : bits.positions()) {
        if (si * bits.bsl().bits() + position <= UINT16_MAX) found.push_back(bits.bsl().id_at(si, position));
    }
    return found;
}

Result<Echo> Echo::decode(ByteView bytes) {
    Reader in(bytes);
    const uint32_t first = in.u32();
    const uint32_t length = in.u32();
    const uint8_t formats = in.u8();
    Echo echo;
    echo.header = {MessageType(first >> 20 & 0xff),
                   TimeFormat(formats >> 4),
                   TimeFormat(formats & 0xf),
                   ReplyMode(in.u8()),
                   ReturnCode(in.u16() >> 8),
                   in.u32(),
                   in.u32(),
                   in.u64(),
                   in.u64()};
    if (!in.ok()) return fail("truncated", "the OAM message is shorter than its header");
    if (echo.header.type != MessageType::request && echo.header.type != MessageType::reply) {
        return fail("unknown-type", "OAM message type {} is unknown", std::to_underlying(echo.header.type));
    }
    // Ethernet pads a short frame, so the message may end before the packet does.
    const size_t header_size = bytes.size() - in.remaining();
    if (first >> 28 != oam_version) {
        echo.flaw = {ReturnCode::malformed, 0};
    } else if (length < header_size || length > bytes.size()) {
        echo.flaw = {ReturnCode::malformed, length_offset};
    }
    if (echo.flaw) return echo;

    for (Reader list = in.sub(length - header_size); !list.empty();) {
        const uint32_t offset = length - list.remaining();
        const uint16_t type = list.u16();
        const ReturnCode code = read_tlv(type, list.sub(list.u16()), echo);
        if (code == ReturnCode::malformed || (code != ReturnCode::none && !echo.flaw))
            echo.flaw = {code, offset};
        if (code == ReturnCode::malformed) break;
    }
    return echo;
}

Bytes Echo::encode() const {
    using std::to_underlying;
    Writer out;
    out.u32(oam_version << 28 | to_underlying(header.type) << 20).u32(0);
    out.u8(to_underlying(header.sender_format) << 4 | to_underlying(header.responder_format));
    out.u8(to_underlying(header.reply_mode)).u8(to_underlying(header.code)).u8(0);
    out.u32(header.handle).u32(header.sequence).u64(header.time_sent).u64(header.time_received);

    for (const SetBits& set : original) write_bits(out, original_tlv, set);
    for (const SetBits& set : target) write_bits(out, target_tlv, set);
    for (const SetBits& set : incoming) write_bits(out, incoming_tlv, set);
    for (const auto& mapping : downstream) write_mapping(out, mapping, header.type == MessageType::request);
    if (responder_id) write_tlv(out, responder_bfer_tlv, Writer().u32(responder_id->value));
    if (responder_prefix) {
        write_tlv(out, responder_bfr_tlv,
                  Writer().u32(responder_prefix->is_v4() ? 1 : 2).bytes(responder_prefix->bytes()));
    }
    if (const auto& ingress = ingress_interface) {
        write_tlv(out, ingress_interface_tlv,
                  Writer()
                      .u32(address_type(ingress->address.family(), ingress->numbered))
                      .bytes(ingress->address.bytes()));
    }
    if (erroneous_request) {
        write_tlv(out, erroneous_request_tlv,
                  Writer().u32(erroneous_request->offset).bytes(erroneous_request->request));
    }
    for (const SetBits& set : unknown) write_bits(out, unknown_bits_tlv, set);
    for (const SetBits& set : unreachable) write_bits(out, unreachable_bits_tlv, set);
    out.set_u16(length_offset, out.size() >> 16);
    out.set_u16(length_offset + 2, out.size());
    return out.take();
}

}  // namespace bierd::oam
