#include "edge/overlay/channel.h"

#include <algorithm>

namespace bierd::edge {
namespace {

constexpr uint8_t overlay_ttl = 64;
constexpr uint8_t network_control_dscp = 48;

/// A second extension holds the sender's identity, which unlike the source address does not change with the
/// sub-domains. RFC 9279 leaves two types for experiments.
uint16_t identity_type(const OverlaySettings& settings) {
    return settings.extension_type == 65535 ? 65534 : 65535;
}

IpAddress identity_in(const Message& message, const OverlaySettings& settings) {
    const auto found = std::ranges::find(message.extensions, identity_type(settings), &Extension::type);
    const bool has_one = found != message.extensions.end() && found->value.size() == sizeof(Sender::identity);
    return has_one ? IpAddress(Family::ipv4, found->value) : message.source;
}

}  // namespace

void Channel::send(const Message::Body& body, const std::set<Bfer>& targets) {
    std::map<std::tuple<bier::SubDomainId, bier::Bsl, unsigned>, bier::BitString> sets;
    for (const Bfer& target : targets) {
        if (!domain_.reachable.contains(target)) continue;
        const bier::Bsl bsl = domain_.bsl_for(target);
        sets.try_emplace({target.sub_domain, bsl, bsl.set_of(target.id)}, bsl)
            .first->second.set(bsl.position_of(target.id));
    }
    const OverlayGroups& groups = settings_.groups(family_);
    Message message{.source = source(),
                    .destination = std::holds_alternative<Query>(body) ? groups.queries : groups.reports,
                    .ttl = overlay_ttl,
                    .router_alert = false,
                    .body = body};
    for (const auto& [set, bits] : sets) {
        const auto& [sub_domain, bsl, si] = set;
        const Domain::Own& own = domain_.sub_domains.at(sub_domain);
        const IpAddress& prefix = own.prefix.family() == family_ ? own.prefix : message.source;
        Writer value;
        value.u8(sub_domain.value).u8(0).u16(own.id.value).bytes(prefix.bytes());
        message.extensions = {{settings_.extension_type, value.take()},
                              {identity_type(settings_), Writer().u32(sender_.identity).take()}};
        const bier::Header header{
            .ttl = overlay_ttl,
            .dscp = network_control_dscp,
            .proto = family_ == Family::ipv4 ? bier::NextProtocol::ipv4 : bier::NextProtocol::ipv6,
            .bfir_id = own.id,
            .bits = bits};
        out_.domain_packets.push_back({sub_domain, si, header, encode(message)});
    }
}

Result<Channel::Received> Channel::accept(const bier::Packet& packet) const {
    auto message = decode(family_, packet.payload);
    if (!message) return std::unexpected(message.error());
    const OverlayGroups& groups = settings_.groups(family_);
    if (!(std::holds_alternative<Query>(message->body) && message->destination == groups.queries) &&
        !(std::holds_alternative<Report>(message->body) && message->destination == groups.reports)) {
        return fail(Reason::overlay_bad_group, "the message from {} does not belong to the group {}",
                    message->source, message->destination);
    }
    // The older versions have no extensions, so they end here too.
    if (std::ranges::count(message->extensions, settings_.extension_type, &Extension::type) != 1) {
        return fail(Reason::overlay_bad_extension,
                    "the message from {} needs exactly one extension of type {}", message->source,
                    settings_.extension_type);
    }
    Reader in(std::ranges::find(message->extensions, settings_.extension_type, &Extension::type)->value);
    const bier::SubDomainId sub_domain(in.u8());
    in.skip(1);
    const Bfer from{sub_domain, bier::BfrId(in.u16())};
    if (!in.ok() || in.remaining() % address_size(family_) != 0 || from.id == bier::no_bfr_id ||
        from != Bfer{packet.sub_domain, packet.header.bfir_id}) {
        return fail(Reason::overlay_bad_extension,
                    "the extension from {} is malformed or contradicts the BIER header", message->source);
    }
    const IpAddress identity = identity_in(*message, settings_);
    return Received{from, identity, std::move(*message)};
}

// One address for all sub-domains, since an ingress that ignores the identity tells routers apart by it.
IpAddress Channel::source() const {
    for (const auto& [sub_domain, own] : domain_.sub_domains) {
        if (own.prefix.family() == family_) return own.prefix;
    }
    Writer mapped;
    if (family_ == Family::ipv6) mapped.zeros(10).u16(0xffff);
    return {family_, mapped.u32(sender_.router_id.value).view()};
}

}  // namespace bierd::edge
