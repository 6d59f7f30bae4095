#include "capture/dissector.h"

#include <linux/if_ether.h>
#include <netinet/in.h>

#include <algorithm>

#include "bgp/wire/message.h"
#include "isis/observe.h"
#include "isis/wire/pdu.h"
#include "ospf/observe.h"
#include "ospf/wire/packet.h"

namespace bierd::capture {
namespace {

/// Tunnels in tunnels: bounds the recursion.
constexpr unsigned most_ip_headers = 8;

uint8_t peek(Reader in) {
    return in.u8();
}

/// The next `size` bytes, or what the capture has of them.
Reader at_most(Reader& in, size_t size) {
    return in.sub(std::min(size, in.remaining()));
}

}  // namespace

void Dissector::add_frame(LinkType link_type, ByteView frame) {
    ++findings_.frames;
    tunnel_.reset();
    ip_headers_ = 0;
    Reader in(frame);
    if (link_type == LinkType::raw_ip) return read_ip(in);
    in.skip(link_type == LinkType::ethernet ? 12 : link_type == LinkType::linux_cooked ? 14 : 0);
    const uint16_t type = in.u16();
    if (link_type == LinkType::linux_cooked_v2) in.skip(18);
    read_ethertype(type, in);
}

Findings Dissector::finish() {
    for (auto& [flow, stream] : streams_) stream.tcp.finish(sink_of(stream));
    return std::move(findings_);
}

void Dissector::read_ethertype(uint16_t type, Reader in) {
    while (type == ETH_P_8021Q || type == ETH_P_8021AD || type == ETH_P_QINQ1) {
        in.skip(2);
        type = in.u16();
    }
    if (!in.ok()) return;
    if (type <= ETH_DATA_LEN || type == isis::ethertype_jumbo_llc) return read_llc(in);
    if (type == ETH_P_IP || type == ETH_P_IPV6) return read_ip(in);
    if (type == bier::ethertype_mpls) return read_mpls(in);
    if (type == bier::ethertype_non_mpls) read_bier(in, bier::EncapsulationType::non_mpls);
}

void Dissector::read_llc(Reader in) {
    if (!std::ranges::equal(in.bytes(isis::llc_header.size()), isis::llc_header)) return;
    if (peek(in) != isis::discriminator) return;
    Tally rejected;
    add_bfrs(bier::Protocol::isis, isis::announcements_in(in.rest(), code_points_.isis, rejected));
    add_faults(bier::Protocol::isis, rejected);
}

void Dissector::read_mpls(Reader in) {
    constexpr uint32_t bottom_of_stack = 0x100;
    Reader from_bottom = in;
    while (!in.empty() && (in.u32() & bottom_of_stack) == 0) from_bottom = in;
    // RFC 8296 §2.1.2: only the first nibble tells BIER from other payloads.
    peek(in) >> 4 == 0b0101 ? read_bier(from_bottom, bier::EncapsulationType::mpls) : read_ip(in);
}

void Dissector::read_bier(Reader in, bier::EncapsulationType type) {
    if (auto header = bier::Header::read(in, type)) {
        findings_.packets.push_back({findings_.frames, tunnel_, std::move(*header)});
    } else {
        add_fault(header.error().reason, header.error().message);
    }
}

void Dissector::read_ip(Reader in) {
    if (++ip_headers_ > most_ip_headers) return;
    if (peek(in) >> 4 == 4) read_ipv4(in);
    if (peek(in) >> 4 == 6) read_ipv6(in);
}

void Dissector::read_ipv4(Reader in) {
    const size_t header_size = (peek(in) & 0xf) * 4;
    Reader header = in.sub(header_size);
    header.skip(2);
    const size_t total = header.u16();
    header.skip(2);
    const uint16_t fragment = header.u16();
    header.skip(1);
    const uint8_t protocol = header.u8();
    header.skip(2);
    const Datagram datagram{IpAddress::read(header, Family::ipv4), IpAddress::read(header, Family::ipv4),
                            protocol, (fragment & 0x2000) != 0};
    if (!header.ok() || (fragment & 0x1fff) != 0) return;
    // Before segmentation offload, the length may still be zero.
    read_datagram(datagram, total < header_size ? in : at_most(in, total - header_size));
}

void Dissector::read_ipv6(Reader in) {
    in.skip(4);
    const size_t length = in.u16();
    const uint8_t first_header = in.u8();
    in.skip(1);
    Datagram datagram{IpAddress::read(in, Family::ipv6), IpAddress::read(in, Family::ipv6), first_header};
    if (length != 0) in = at_most(in, length);
    for (uint8_t& next = datagram.protocol; !in.empty();) {
        if (next == IPPROTO_HOPOPTS || next == IPPROTO_ROUTING || next == IPPROTO_DSTOPTS) {
            next = in.u8();
            in.skip(in.u8() * 8 + 6);
        } else if (next == IPPROTO_FRAGMENT) {
            next = in.u8();
            const uint32_t fragment = in.u24();
            if ((fragment & 0xfff8) != 0) return;
            datagram.has_more_fragments = (fragment & 1) != 0;
            in.skip(4);
        } else {
            return read_datagram(datagram, in);
        }
    }
}

void Dissector::read_datagram(const Datagram& datagram, Reader in) {
    uint8_t protocol = datagram.protocol;
    if (protocol == IPPROTO_AH) {
        protocol = in.u8();
        in.skip(in.u8() * 4 + 6);
    }
    if (protocol == ospf::ip_protocol) read_ospf(datagram, in);
    if (protocol == IPPROTO_TCP) read_tcp(datagram, in);
    if (protocol == IPPROTO_UDP) read_udp(in);
    if (protocol == IPPROTO_GRE) read_gre(in, bier::TunnelType::gre);
}

void Dissector::read_ospf(const Datagram& datagram, Reader in) {
    if (datagram.has_more_fragments) return add_fault("fragmented", "a fragmented OSPF packet is not read");
    const bool v2 = datagram.source.is_v4();
    const auto protocol = v2 ? bier::Protocol::ospfv2 : bier::Protocol::ospfv3;
    Tally rejected;
    add_bfrs(protocol, ospf::announcements_in(protocol, in.rest(),
                                              v2 ? code_points_.ospfv2 : code_points_.ospfv3, rejected));
    add_faults(protocol, rejected);
}

void Dissector::read_udp(Reader in) {
    in.skip(2);
    const uint16_t port = in.u16();
    in.skip(4);
    if (port == bier::gre_in_udp_port) return read_gre(in, bier::TunnelType::gre_in_udp);
    if (port != bier::mpls_in_udp_port) return;
    tunnel_ = bier::TunnelType::mpls_in_udp;
    read_mpls(in);
}

void Dissector::read_gre(Reader in, bier::TunnelType tunnel) {
    const uint16_t flags = in.u16();
    const uint16_t type = in.u16();
    if ((flags & 0x4007) != 0) return;  // Source routing, or another version.
    // The checksum, the key and the sequence number.
    for (const uint16_t present : {0x8000, 0x2000, 0x1000}) in.skip((flags & present) != 0 ? 4 : 0);
    tunnel_ = tunnel;
    read_ethertype(type, in);
}

void Dissector::read_tcp(const Datagram& datagram, Reader in) {
    const uint32_t ports = in.u32();
    uint32_t sequence = in.u32();
    in.skip(4);
    const size_t header_size = (in.u8() >> 4) * 4;
    const uint8_t flags = in.u8();
    if (header_size < 20 || (ports >> 16 != bgp::tcp_port && (ports & 0xffff) != bgp::tcp_port)) return;
    in.skip(header_size - 14);
    constexpr uint8_t syn = 0x02;
    constexpr uint8_t rst = 0x04;
    if (!in.ok() || (flags & rst) != 0) return;

    BgpStream& stream = streams_[{datagram.source, datagram.destination, ports}];
    if ((flags & syn) != 0 && !stream.tcp.starts_at(++sequence)) {
        stream.tcp.finish(sink_of(stream));
        stream = {};
    }
    stream.tcp.add(sequence, in.rest(), sink_of(stream));
}

TcpStream::Sink Dissector::sink_of(BgpStream& stream) {
    return [this, &stream](ByteView bytes, bool after_gap) {
        if (after_gap) {
            add_fault("tcp-gap", "a part of a BGP session is missing from the capture");
            stream.observer.skip_gap();
        }
        const bgp::Observer::Seen seen = stream.observer.read(bytes);
        add_bfrs(bier::Protocol::bgp, seen.announcements);
        for (const Error& fault : seen.faults) add_fault(fault.reason, "bgp: " + fault.message);
    };
}

void Dissector::add_bfrs(bier::Protocol protocol, const std::vector<bier::Announcement>& announcements) {
    for (const bier::Announcement& announcement : announcements) {
        for (bier::Bfr& bfr : bier::validate(protocol, {&announcement, 1}, {})) {
            BfrKey key{protocol,   bfr.prefix,         bfr.sub_domain,
                       bfr.bfr_id, bfr.encapsulations, bfr.ignored ? bfr.ignored->message : ""};
            if (known_.insert(std::move(key)).second) {
                findings_.bfrs.push_back({findings_.frames, protocol, std::move(bfr)});
            }
        }
    }
}

void Dissector::add_faults(bier::Protocol protocol, const Tally& rejected) {
    for (const auto& [reason, count] : rejected) {
        add_fault(reason, fmt::format("{}: the packet, or a part of it, is rejected", protocol));
    }
}

void Dissector::add_fault(std::string_view reason, std::string message) {
    findings_.faults.push_back({findings_.frames, std::string(reason), std::move(message)});
}

}  // namespace bierd::capture
