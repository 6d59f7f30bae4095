#include "ospf/wire/packet.h"

#include "base/checksum.h"

namespace bierd::ospf {

Result<Envelope> read_common_header(ByteView packet, uint8_t version, size_t header_size) {
    Reader in(packet);
    const uint8_t found_version = in.u8();
    const uint8_t type = in.u8();
    const uint16_t length = in.u16();
    Envelope envelope{.type = PacketType(type), .router = {in.u32()}, .area = {in.u32()}};
    if (in.ok() && found_version != version)
        return fail("wrong-version", "it is of version {}", found_version);
    if (length < header_size || length > packet.size())
        return fail("truncated-packet", "its length is {}, and it has {} bytes", length, packet.size());
    if (envelope.type < PacketType::hello || envelope.type > PacketType::acknowledgment)
        return fail("unknown-packet-type", "it is of type {}", type);
    in.skip(2);
    envelope.instance_id = in.u8();
    in.skip(header_size - common_header_size);
    envelope.body = in.bytes(length - header_size);
    return envelope;
}

Writer write_common_header(const Envelope& envelope, uint8_t version, size_t header_size) {
    Writer out;
    out.u8(version).u8(static_cast<uint8_t>(envelope.type)).u16(header_size + envelope.body.size());
    out.u32(envelope.router.value).u32(envelope.area.value).u16(0).u8(envelope.instance_id);
    return out;
}

std::vector<RouterId> read_router_ids(Reader& in) {
    std::vector<RouterId> routers;
    while (!in.empty()) routers.push_back({in.u32()});
    return routers;
}

void write_router_ids(Writer& out, const std::vector<RouterId>& routers) {
    for (const RouterId router : routers) out.u32(router.value);
}

Result<std::vector<LsaHeader>> read_lsa_headers(Reader& in, uint16_t type_mask) {
    std::vector<LsaHeader> headers;
    while (!in.empty()) headers.push_back(LsaHeader::read(in, type_mask));
    if (!in.ok()) return fail("truncated-packet", "it ends in the middle of a header");
    return headers;
}

Result<std::vector<ReceivedLsa>> read_update(ByteView body, uint16_t type_mask) {
    Reader in(body);
    std::vector<ReceivedLsa> lsas;
    for (uint32_t count = in.u32(); count > 0 && in.ok(); --count) {
        Reader whole = in;
        const LsaHeader header = LsaHeader::read(in, type_mask);
        if (!in.ok()) break;
        if (header.length < lsa_header_size)
            return fail("malformed-lsa", "{} has a length of {}", header.key, header.length);
        whole.skip(2);
        const bool valid = header.checksum != 0 && fletcher_checksum_is_valid(whole.bytes(header.length - 2));
        lsas.push_back({header, in.bytes(header.length - lsa_header_size), valid});
    }
    if (!in.ok()) return fail("truncated-packet", "the update ends before its last LSA does");
    return lsas;
}

}  // namespace bierd::ospf
