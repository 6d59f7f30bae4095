// Walks frames down to the routing protocols and BIER headers, which the daemon's own decoders then read.
#pragma once

#include <set>
#include <tuple>

#include "base/report.h"
#include "bgp/observe.h"
#include "capture/code_points.h"
#include "capture/findings.h"
#include "capture/tcp_stream.h"

namespace bierd::capture {

enum class LinkType { ethernet, linux_cooked, linux_cooked_v2, raw_ip };

class Dissector {
public:
    explicit Dissector(const CodePoints& code_points) : code_points_(code_points) {}

    void add_frame(LinkType link_type, ByteView frame);
    Findings finish();

private:
    struct Datagram {
        IpAddress source;
        IpAddress destination;
        uint8_t protocol = 0;
        bool has_more_fragments = false;
    };

    struct BgpStream {
        TcpStream tcp;
        bgp::Observer observer;
    };

    using Flow = std::tuple<IpAddress, IpAddress, uint32_t>;  ///< With both ports.
    using BfrKey = std::tuple<bier::Protocol, IpPrefix, bier::SubDomainId, bier::BfrId,
                              std::vector<bier::Encapsulation>, std::string>;

    void read_ethertype(uint16_t type, Reader in);
    void read_llc(Reader in);
    void read_mpls(Reader in);
    void read_bier(Reader in, bier::EncapsulationType type);
    void read_ip(Reader in);
    void read_ipv4(Reader in);
    void read_ipv6(Reader in);
    void read_datagram(const Datagram& datagram, Reader in);
    void read_ospf(const Datagram& datagram, Reader in);
    void read_udp(Reader in);
    void read_gre(Reader in, bier::TunnelType tunnel);
    void read_tcp(const Datagram& datagram, Reader in);
    TcpStream::Sink sink_of(BgpStream& stream);

    void add_bfrs(bier::Protocol protocol, const std::vector<bier::Announcement>& announcements);
    void add_faults(bier::Protocol protocol, const Tally& rejected);
    void add_fault(std::string_view reason, std::string message);

    CodePoints code_points_;
    Findings findings_;
    std::set<BfrKey> known_;
    std::map<Flow, BgpStream> streams_;
    // Of the current frame.
    std::optional<bier::TunnelType> tunnel_;
    unsigned ip_headers_ = 0;
};

}  // namespace bierd::capture
