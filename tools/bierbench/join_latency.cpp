// How soon a stream starts after an unmodified host joins, and stops after it leaves, across three routers.
#include <net/ethernet.h>
#include <net/if.h>
#include <netinet/in.h>

#include <array>

#include "bierbench/benchmark.h"
#include "bierbench/workspace.h"
#include "bierlab/system/failure.h"
#include "io/socket.h"

namespace bierd::bench {
namespace {

constexpr const char* join_lab = R"(underlay: ospfv2
nodes: {camera: {kind: host}, ingress: {bfr-id: 1}, core: {}, egress: {bfr-id: 2}, screen: {kind: host}}
links: [[camera, ingress], [ingress, core], [core, egress], [egress, screen]]
)";

ip_mreqn on_first_interface(const lab::NetNamespace& host, const IpAddress& group) {
    ip_mreqn request{.imr_multiaddr = {htonl(group.to_u32())}};
    host.visit([&] { request.imr_ifindex = static_cast<int>(if_nametoindex("eth0")); });
    return request;
}

/// A datagram each millisecond from the camera, watched on the screen's link whether or not the screen has
/// joined.
class WatchedStream {
public:
    WatchedStream(const TemporaryLab& network, const IpAddress& group)
        : group_(group),
          sender_(network.network("camera").socket(AF_INET, SOCK_DGRAM)),
          tap_(network.network("screen").socket(AF_PACKET, SOCK_DGRAM, htons(ETHERTYPE_IP))) {
        lab::must(io::set_option(sender_, IPPROTO_IP, IP_MULTICAST_TTL, 16));
        lab::must(io::set_option(sender_, IPPROTO_IP, IP_MULTICAST_IF,
                                 on_first_interface(network.network("camera"), group)));
    }

    /// Sends one more datagram, and tells whether any has arrived since the last call.
    bool flows() {
        const io::SocketAddress to(group_, 5000);
        lab::must(sendto(sender_.get(), "x", 1, 0, to.get(), to.size()), "send to the group");
        lab::pause_for(1ms);
        bool arrived = false;
        for (std::array<uint8_t, 20> header{};
             recv(tap_.get(), header.data(), header.size(), MSG_DONTWAIT) > 0;) {
            const bool is_udp = header[9] == IPPROTO_UDP;
            arrived = arrived || (is_udp && IpAddress(Family::ipv4, ByteView(header).last(4)) == group_);
        }
        return arrived;
    }

    Duration time_to_start() {
        const Time start = lab::now();
        while (!flows()) {
            if (lab::now() > start + 10s) throw lab::Failure("nothing arrives for {} after the join", group_);
        }
        return lab::now() - start;
    }

    /// Until the last datagram before half a second of silence.
    Duration time_to_stop() {
        const Time start = lab::now();
        Time last = start;
        while (lab::now() < last + 500ms) {
            if (flows()) last = lab::now();
            if (last > start + 10s) throw lab::Failure("{} still arrives 10 s after the leave", group_);
        }
        return last - start;
    }

private:
    IpAddress group_;
    io::FileDescriptor sender_;
    io::FileDescriptor tap_;
};

void bench_joins(const Options& options, const Report& report) {
    const TemporaryLab network(join_lab);
    const lab::NetNamespace screen = network.network("screen");
    const io::FileDescriptor member = screen.socket(AF_INET, SOCK_DGRAM);
    Figure join{"from the join to the first packet", {}, "ms", at_most(100), "with the host's own delay"};
    Figure leave{"from the last leave to the last packet", {}, "ms", at_most(3000), "default timers"};
    for (unsigned round = 0; round < options.rounds; ++round) {
        const IpAddress group = IpAddress::v4(0xef090001 + round);
        const ip_mreqn membership = on_first_interface(screen, group);
        WatchedStream stream(network, group);
        if (stream.flows()) throw lab::Failure("{} arrives before anybody has joined", group);
        lab::must(io::set_option(member, IPPROTO_IP, IP_ADD_MEMBERSHIP, membership));
        join.samples.push_back(milliseconds(stream.time_to_start()));
        lab::must(io::set_option(member, IPPROTO_IP, IP_DROP_MEMBERSHIP, membership));
        leave.samples.push_back(milliseconds(stream.time_to_stop()));
    }
    report(join);
    report(leave);
}

const Registration joins("joins", "join and leave latency of an IGMPv3 host, across three routers",
                         bench_joins);

}  // namespace
}  // namespace bierd::bench
