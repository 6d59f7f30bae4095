#include "bgp/wire/open.h"

#include <utility>

#include "bgp/wire/as_path.h"

namespace bierd::bgp {
namespace {

constexpr uint8_t bgp_version = 4;
constexpr uint8_t capabilities_parameter = 2;
constexpr uint16_t restart_state_bit = 0x8000;
constexpr uint8_t forwarding_state_bit = 0x80;

enum class Capability : uint8_t {
    multiprotocol = 1,
    route_refresh = 2,
    graceful_restart = 64,
    four_octet_as = 65
};

RestartCapability read_restart_capability(Reader& in) {
    const uint16_t word = in.u16();
    RestartCapability restart{(word & restart_state_bit) != 0, std::chrono::seconds(word & 0xfff)};
    while (!in.empty()) {
        const uint16_t afi = in.u16();
        const auto family = AddressFamily::of(afi, in.u8());
        const uint8_t flags = in.u8();
        if (family) restart.forwarding[*family] = (flags & forwarding_state_bit) != 0;
    }
    return restart;
}

/// False if one is cut short. Unknown capabilities are skipped (RFC 5492 §3).
bool read_capabilities(Reader in, Open& open, bool& multiprotocol) {
    while (!in.empty()) {
        const auto code = static_cast<Capability>(in.u8());
        Reader value = in.sub(in.u8());
        switch (code) {
            case Capability::multiprotocol: {
                multiprotocol = true;
                const uint32_t word = value.u32();
                if (const auto family = AddressFamily::of(word >> 16, word)) open.families.insert(*family);
                break;
            }
            case Capability::route_refresh: break;  // We never ask for one.
            case Capability::graceful_restart: open.restart = read_restart_capability(value); break;
            case Capability::four_octet_as:
                open.four_octet_as = true;
                open.as = value.u32();
                break;
        }
        if (!value.ok()) return false;
    }
    return in.ok();
}

}  // namespace

Checked<Open> Open::decode(ByteView body) {
    Reader in(body);
    if (const uint8_t version = in.u8(); version != bgp_version) {
        return reset(Cause::unsupported_version, fmt::format("version {}", version), {0, bgp_version});
    }
    Open open{.as = in.u16(),
              .hold_time = std::chrono::seconds(in.u16()),
              .id = {in.u32()},
              .four_octet_as = false};
    Reader parameters = in.sub(in.u8());
    if (!in.ok() || !in.empty())
        return reset(Cause::malformed_open, "the parameters do not fill the message");
    bool multiprotocol = false;
    while (!parameters.empty()) {
        const uint8_t type = parameters.u8();
        const Reader value = parameters.sub(parameters.u8());
        if (type != capabilities_parameter) {
            return reset(Cause::unsupported_parameter, fmt::format("parameter {}", type));
        }
        if (!read_capabilities(value, open, multiprotocol)) {
            return reset(Cause::malformed_open, "a capability is cut short");
        }
    }
    if (!multiprotocol) open.families = {ipv4_unicast};
    if (open.hold_time.count() == 1 || open.hold_time.count() == 2) {
        return reset(Cause::unacceptable_hold_time, fmt::format("{} s", open.hold_time.count()));
    }
    if (open.id.value == 0) return reset(Cause::bad_identifier, "the identifier is zero");
    return open;
}

Bytes Open::encode() const {
    Writer capabilities;
    const auto add = [&](Capability code, ByteView value) {
        capabilities.u8(std::to_underlying(code)).u8(value.size()).bytes(value);
    };
    for (const AddressFamily family : families) {
        add(Capability::multiprotocol,
            Writer().u16(family.afi()).u16(std::to_underlying(family.safi)).view());
    }
    add(Capability::route_refresh, {});
    if (restart) {
        Writer value;
        value.u16((restart->restarting ? restart_state_bit : 0) | restart->restart_time.count());
        for (const auto& [family, kept] : restart->forwarding) {
            value.u16(family.afi()).u8(std::to_underlying(family.safi)).u8(kept ? forwarding_state_bit : 0);
        }
        add(Capability::graceful_restart, value.view());
    }
    if (four_octet_as) add(Capability::four_octet_as, Writer().u32(as).view());

    Writer body;
    body.u8(bgp_version).u16(two_octet_as(as)).u16(hold_time.count()).u32(id.value);
    body.u8(capabilities.size() + 2).u8(capabilities_parameter).u8(capabilities.size());
    return frame(MessageType::open, body.bytes(capabilities.view()).view());
}

}  // namespace bierd::bgp
