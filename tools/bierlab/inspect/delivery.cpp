#include "bierlab/inspect/delivery.h"

#include <net/if.h>
#include <netinet/in.h>

#include <algorithm>
#include <random>

#include "bierlab/inspect/router_state.h"
#include "bierlab/system/interruption.h"
#include "io/socket.h"

namespace bierd::lab {
namespace {

constexpr uint16_t test_port = 5001;
/// The number of a datagram that only asks whether the joins have taken effect.
constexpr uint32_t probe_number = UINT32_MAX;

/// A host's socket on its first link.
struct HostSocket {
    HostSocket(const Lab& lab, const Node& host, Family family)
        : socket(lab.network(host).socket(io::domain_of(family), SOCK_DGRAM)) {
        const auto ports = lab.topology().ports_of(host);
        if (host.is_router() || ports.empty()) throw BadInput("{} is not a host with a link", host.name);
        address = ports.front().address(family).address;
        lab.network(host).visit([&] { interface = ::if_nametoindex(ports.front().interface.c_str()); });
    }

    void bind(const io::SocketAddress& local) const {
        must(::bind(socket.get(), local.get(), local.size()), "bind a socket");
    }

    io::FileDescriptor socket;
    IpAddress address;
    unsigned interface = 0;
};

class Stream {
public:
    Stream(const Lab& lab, const DeliveryPlan& plan)
        : plan_(plan), sender_(lab, *plan.sender, plan.group.family()) {
        constexpr int hops = 64;
        sender_.bind({sender_.address, 0});
        if (plan.group.is_v4()) {
            must(io::set_option(sender_.socket, IPPROTO_IP, IP_MULTICAST_TTL, hops));
        } else {
            must(io::set_option(sender_.socket, IPPROTO_IPV6, IPV6_MULTICAST_HOPS, hops));
            must(io::set_option(sender_.socket, IPPROTO_IPV6, IPV6_MULTICAST_IF, sender_.interface));
        }
        for (const Node* host : plan.receivers) {
            receivers_.push_back({HostSocket(lab, *host, plan.group.family()),
                                  {.host = host, .lost = plan.count},
                                  std::vector<bool>(plan.count)});
            join_group(receivers_.back().end);
        }
    }

    std::vector<Delivery> run() {
        const Time join_deadline = now() + plan_.join_limit;
        while (!std::ranges::all_of(receivers_, &Receiver::heard) && now() < join_deadline) {
            send(probe_number);
            listen_for(20ms);
        }
        for (uint32_t number = 0; number < plan_.count; ++number) {
            send(number);
            listen_for(plan_.interval);
        }
        const Time last_chance = now() + 2s;
        const auto complete = [](const Receiver& receiver) { return receiver.result.lost == 0; };
        while (!std::ranges::all_of(receivers_, complete) && now() < last_chance) listen_for(20ms);
        listen_for(100ms);  // A duplicate may trail its original.

        std::vector<Delivery> results;
        results.reserve(receivers_.size());
        for (const Receiver& receiver : receivers_) results.push_back(receiver.result);
        return results;
    }

private:
    struct Receiver {
        HostSocket end;
        Delivery result;
        std::vector<bool> seen;
        bool heard = false;
    };

    void join_group(const HostSocket& host) const {
        const io::SocketAddress group(plan_.group, test_port);
        const io::SocketAddress source(sender_.address, 0);
        const int level = plan_.group.is_v4() ? IPPROTO_IP : IPPROTO_IPV6;
        must(io::set_option(host.socket, SOL_SOCKET, SO_REUSEADDR, 1));
        must(io::set_option(host.socket, SOL_SOCKET, SO_RCVBUFFORCE, 4 << 20));
        host.bind(group);
        if (plan_.group.is_source_specific()) {
            group_source_req request{.gsr_interface = host.interface};
            std::memcpy(&request.gsr_group, group.get(), group.size());
            std::memcpy(&request.gsr_source, source.get(), source.size());
            must(io::set_option(host.socket, level, MCAST_JOIN_SOURCE_GROUP, request));
        } else {
            group_req request{.gr_interface = host.interface};
            std::memcpy(&request.gr_group, group.get(), group.size());
            must(io::set_option(host.socket, level, MCAST_JOIN_GROUP, request));
        }
    }

    /// The run, the number, and a pattern that differs from one datagram to the next.
    Bytes datagram(uint32_t number) const {
        Bytes bytes(plan_.size);
        for (size_t index = 0; index < bytes.size(); ++index) bytes[index] = index + number;
        std::memcpy(bytes.data(), &run_, sizeof run_);
        std::memcpy(bytes.data() + sizeof run_, &number, sizeof number);
        return bytes;
    }

    void send(uint32_t number) const {
        const Bytes bytes = datagram(number);
        const io::SocketAddress group(plan_.group, test_port);
        must(::sendto(sender_.socket.get(), bytes.data(), bytes.size(), 0, group.get(), group.size()),
             "send from", plan_.sender->name);
    }

    void listen_for(Duration time) {
        pause_for(time);
        for (Receiver& receiver : receivers_) drain(receiver);
    }

    void drain(Receiver& receiver) const {
        Bytes bytes(plan_.size);
        ssize_t size = 0;
        while ((size = ::recv(receiver.end.socket.get(), bytes.data(), bytes.size(), MSG_TRUNC)) >= 0) {
            uint32_t number = 0;
            std::memcpy(&number, bytes.data() + sizeof run_, sizeof number);
            if (size != std::ssize(bytes) || bytes != datagram(number)) continue;
            receiver.heard = true;
            if (number >= plan_.count) continue;
            if (receiver.seen[number]) {
                ++receiver.result.duplicated;
            } else {
                receiver.seen[number] = true;
                ++receiver.result.delivered;
                --receiver.result.lost;
            }
        }
    }

    const DeliveryPlan& plan_;
    HostSocket sender_;
    std::vector<Receiver> receivers_;
    uint32_t run_ = std::random_device()();
};

}  // namespace

std::vector<const Node*> served_hosts(const Lab& lab) {
    const Topology& topology = lab.topology();
    const auto is_bfer = [&](const Port& port) {
        return std::ranges::any_of(memberships(lab, topology.nodes[port.node]),
                                   [](const Membership& member) { return member.bfr_id != 0; });
    };
    std::vector<const Node*> hosts;
    for (const Node& node : topology.nodes) {
        const auto ports = topology.ports_of(node);
        if (node.is_router() || ports.empty()) continue;
        if (std::ranges::any_of(topology.routers_beside(ports.front()), is_bfer)) hosts.push_back(&node);
    }
    return hosts;
}

IpAddress fresh_group(Family family, bool source_specific) {
    const uint16_t number = std::random_device()();
    if (family == Family::ipv4) return IpAddress::v4((source_specific ? 0xe8010000 : 0xef010000) + number);
    return *IpAddress::parse(fmt::format("{}::8000:{:x}", source_specific ? "ff3e" : "ff1e", number));
}

std::vector<Delivery> test_delivery(const Lab& lab, const DeliveryPlan& plan) {
    return Stream(lab, plan).run();
}

}  // namespace bierd::lab
