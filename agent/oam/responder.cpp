#include "oam/responder.h"

#include <algorithm>
#include <utility>

namespace bierd::oam {
namespace {

constexpr size_t max_reply_size = 1200;
constexpr size_t max_quoted_size = 512;
constexpr uint32_t time_format_offset = 8;
constexpr uint32_t first_tlv_offset = 36;

InterfaceId identify(const Links& links, IfIndex index, Family family) {
    if (const Link* link = find_link(links, index)) {
        for (const LinkAddress& own : link->addresses) {
            const IpAddress& address = own.prefix.address;
            if (address.family() == family && !address.is_link_local()) return {address, true};
        }
    }
    return {IpAddress::v4(index.value), false};
}

DownstreamMapping mapping_of(const bier::NextHop& hop, const Links& links, SetBits outgoing) {
    const Link* link = find_link(links, hop.gateway.interface);
    const IpAddress& gateway = hop.gateway.address;
    const bool numbered =
        !hop.gateway.on_link() && gateway.family() == hop.bfr_nbr.family() && !gateway.is_link_local();
    return {.mtu = static_cast<uint16_t>(link != nullptr ? std::min<uint32_t>(link->mtu, UINT16_MAX) : 0),
            .bfr_nbr = hop.bfr_nbr,
            .interface = {numbered ? gateway : IpAddress::v4(hop.gateway.interface.value), numbered},
            .outgoing = std::move(outgoing),
            .exit = Exit{link != nullptr ? link->name : "", hop.tunnel, link == nullptr || !link->up}};
}

bool is_meant_for(const Echo& request, const SetBits& incoming) {
    return request.target.empty() || std::ranges::any_of(request.target, [&](const SetBits& target) {
               // A request that arrived under the wrong label is answered, to say so.
               return target.bits.bsl() != incoming.bits.bsl() ||
                      std::ranges::any_of(target.bits.positions(),
                                          [&](unsigned at) { return incoming.bits.test(at); });
           });
}

/// A fault of a request that could be read.
std::optional<Echo::Flaw> find_flaw(const Echo& request, const SetBits& incoming) {
    if (request.original.size() == 1) {
        const SetBits& original = request.original.front();
        if (original.sub_domain != incoming.sub_domain || original.si != incoming.si ||
            original.bits.bsl() != incoming.bits.bsl()) {
            return Echo::Flaw{ReturnCode::si_mismatch};
        }
    }
    const TimeFormat format = request.header.sender_format;
    if (format != TimeFormat::ntp && format != TimeFormat::ptp)
        return Echo::Flaw{ReturnCode::malformed, time_format_offset};
    if (request.original.size() != 1 || !request.incoming.empty() ||
        (!request.downstream.empty() && request.target.size() != 1)) {
        return Echo::Flaw{ReturnCode::malformed, first_tlv_offset};
    }
    if (request.flaw) return request.flaw;
    for (const DownstreamMapping& mapping : request.downstream) {
        if (mapping.outgoing && mapping.outgoing->bits != incoming.bits)
            return Echo::Flaw{ReturnCode::mapping_mismatch};
        if (mapping.asks_for_multipath && request.target.front().ids().size() > 1) {
            return Echo::Flaw{ReturnCode::bad_multipath_request};
        }
    }
    return std::nullopt;
}

Echo refusal(const Echo::Flaw& flaw, ByteView request) {
    Echo reply{.header = {.code = flaw.code}};
    if (flaw.code == ReturnCode::malformed || flaw.code == ReturnCode::unsupported_tlv) {
        const ByteView quoted = request.first(std::min(request.size(), max_quoted_size));
        reply.erroneous_request = {flaw.offset, Bytes(quoted.begin(), quoted.end())};
    }
    return reply;
}

std::vector<Bytes> split_reply(Echo whole) {
    auto downstream = std::exchange(whole.downstream, {});
    auto unknown = std::exchange(whole.unknown, {});
    auto unreachable = std::exchange(whole.unreachable, {});
    std::vector<Bytes> parts;
    Echo part = whole;
    const auto spread = [&](auto list, const auto& items) {
        for (const auto& item : items) {
            Echo longer = part;
            (longer.*list).push_back(item);
            if (longer.encode().size() > max_reply_size && part != whole) {
                parts.push_back(part.encode());
                longer = whole;
                (longer.*list).push_back(item);
            }
            part = std::move(longer);
        }
    };
    spread(&Echo::downstream, downstream);
    spread(&Echo::unknown, unknown);
    spread(&Echo::unreachable, unreachable);
    parts.push_back(part.encode());
    return parts;
}

/// The table of the request if it leads back, or else any other of the sub-domain.
const bier::Bifts* way_back(const bier::Tables& tables, const bier::Bifts& arrived_in, bier::BfrId asker) {
    const auto leads_back = [&](const bier::Bifts& bifts) {
        if (bifts.sub_domain != arrived_in.sub_domain || asker == bier::no_bfr_id) return false;
        const bier::Entry* entry = bifts.find(asker);
        return bifts.bsl.set_of(asker) < bifts.set_count() &&
               (asker == bifts.own_id || (entry != nullptr && !bifts.paths_of(*entry).empty()));
    };
    if (leads_back(arrived_in)) return &arrived_in;
    const auto other = std::ranges::find_if(tables, leads_back);
    return other == tables.end() ? nullptr : &*other;
}

}  // namespace

Echo describe_forwarding(const bier::Bifts& bifts, const Links& links, const SetBits& incoming,
                         uint32_t entropy) {
    const bier::Replication replication = bier::replicate(bifts, incoming.si, incoming.bits, entropy);
    Echo reply;
    for (const auto& [next_hop, bits] : replication.copies) {
        reply.downstream.push_back(mapping_of(next_hop, links, {incoming.sub_domain, incoming.si, bits}));
    }
    for (const bier::BfrId id : replication.unreachable) {
        std::vector<SetBits>& cause = bifts.find(id) == nullptr ? reply.unknown : reply.unreachable;
        if (cause.empty()) cause.push_back({incoming.sub_domain, incoming.si, bier::BitString(bifts.bsl)});
        cause.front().bits.set(bifts.bsl.position_of(id));
    }
    if (replication.delivered) {
        reply.responder_id = bifts.own_id;
        reply.header.code =
            incoming.bits.positions().size() == 1 ? ReturnCode::only_bfer : ReturnCode::one_of_several_bfers;
    } else {
        reply.header.code =
            replication.copies.empty() ? ReturnCode::no_forwarding_entry : ReturnCode::forwarded;
    }
    return reply;
}

Result<std::vector<bier::Packet>> respond(const bier::Packet& packet, const Echo& request,
                                          const bier::Tables& tables, const Links& links, uint64_t ntp_time) {
    const bier::BfrId asker = packet.header.bfir_id;
    const SetBits incoming{packet.sub_domain, static_cast<uint8_t>(packet.si), packet.header.bits};
    const bool readable = !request.flaw || request.flaw->code != ReturnCode::malformed;
    std::vector<bier::Packet> packets;
    if (request.header.reply_mode == ReplyMode::none || (readable && !is_meant_for(request, incoming)))
        return packets;
    if (request.header.reply_mode != ReplyMode::bier) {
        return fail("unsupported-reply-mode", "BFR-id {} asks for a reply that does not travel by BIER",
                    asker);
    }
    const bier::Bifts* bifts = bier::find_bifts(tables, packet.sub_domain, incoming.bits.bsl());
    const bier::Bifts* back = bifts != nullptr ? way_back(tables, *bifts, asker) : nullptr;
    if (back == nullptr)
        return fail("no-way-back", "cannot answer BFR-id {}, to which there is no path", asker);

    const auto flaw = readable ? find_flaw(request, incoming) : request.flaw;
    Echo reply = flaw ? refusal(*flaw, packet.payload)
                      : describe_forwarding(*bifts, links, incoming, packet.header.entropy);
    const EchoHeader& asked = request.header;
    reply.header = {MessageType::reply, asked.sender_format, TimeFormat::ntp,
                    asked.reply_mode,   reply.header.code,   asked.handle,
                    asked.sequence,     asked.time_sent,     ntp_time};
    reply.incoming = {incoming};
    reply.responder_prefix = bifts->own_prefix;
    reply.ingress_interface = identify(links, packet.arrived_on, bifts->own_prefix.family());

    bier::Header header{
        .ttl = highest_ttl, .proto = bier::NextProtocol::oam, .bits = bier::BitString(back->bsl)};
    header.bits.set(back->bsl.position_of(asker));
    for (Bytes& part : split_reply(std::move(reply))) {
        packets.push_back({packet.sub_domain, back->bsl.set_of(asker), header, std::move(part)});
    }
    return packets;
}

}  // namespace bierd::oam
