// What the fuzzers of OSPFv2 and OSPFv3 share.
#pragma once

#include "base/log.h"
#include "ospf/observe.h"
#include "ospf/version.h"

namespace bierd::ospf {

/// Takes the bytes for a packet, and pushes it through every decoder whether or not its checksums hold.
inline void fuzz_decoders(bier::Protocol protocol, const Settings& settings, ByteView bytes) {
    log::set_level("off");
    Tally rejected;
    announcements_in(protocol, bytes, bier::default_code_points(protocol), rejected);

    const auto version = make_version(protocol, settings);
    const underlay::Packet packet{
        .source = *IpAddress::parse(protocol == bier::Protocol::ospfv2 ? "192.0.2.1" : "fe80::1"),
        .payload = {bytes.begin(), bytes.end()}};
    const auto envelope = version->open(packet.payload);
    if (!envelope) return;
    const std::vector<Key> keys{{0, Hash::md5, {{1}}}, {1, Hash::sha256, {{1}}}};
    for (const Authentication& authentication : {Authentication{}, {keys}, {keys, {}, true}})
        std::ignore = version->verify(packet, *envelope, authentication);

    const uint16_t type_mask = version->constants().type_mask;
    Reader hello(envelope->body);
    version->read_hello(hello, packet.source);
    Reader description(envelope->body);
    version->read_description(description);
    std::ignore = read_lsa_headers(description, type_mask);
    for (const ReceivedLsa& lsa :
         read_update(envelope->body, type_mask).value_or(std::vector<ReceivedLsa>{})) {
        version->type_name(lsa.header.key);
        std::ignore = version->decode(lsa.header.key, lsa.body, rejected);
    }
}

}  // namespace bierd::ospf
