// The benchmarks of a failure: how long until the routes are right, and how much of a stream is lost.
#include <arpa/inet.h>
#include <linux/rtnetlink.h>
#include <net/if.h>
#include <poll.h>
#include <sys/ioctl.h>

#include <thread>

#include "bierbench/benchmark.h"
#include "bierbench/grid.h"
#include "bierbench/workspace.h"
#include "bierlab/system/failure.h"
#include "io/socket.h"

namespace bierd::bench {
namespace {

/// The link between r0 and r1 is the first of both. Unlike ip(8), this takes microseconds.
void set_first_link(const TemporaryLab& lab, bool up) {
    const io::FileDescriptor socket = lab.network("r1").socket(AF_INET, SOCK_DGRAM);
    ifreq request{.ifr_ifrn = {"eth0"}};
    lab::must(ioctl(socket.get(), SIOCGIFFLAGS, &request), "read an interface");
    request.ifr_flags = static_cast<short>(up ? request.ifr_flags | IFF_UP : request.ifr_flags & ~IFF_UP);
    lab::must(ioctl(socket.get(), SIOCSIFFLAGS, &request), "change an interface");
}

/// Long enough for both makes' SPF and LSA timers to return to their quickest.
constexpr Duration rest_between_failures = 6s;

/// Until the last change of a route in any router's kernel. bierd commits its BIFTs before it installs
/// routes.
Duration time_to_converge(const TemporaryLab& lab) {
    std::vector<io::FileDescriptor> sockets;
    std::vector<pollfd> watched;
    for (const lab::Node& node : lab->topology().nodes) {
        const auto& socket =
            sockets.emplace_back(lab->network(node).socket(AF_NETLINK, SOCK_RAW, NETLINK_ROUTE));
        const sockaddr_nl groups{.nl_family = AF_NETLINK, .nl_groups = RTMGRP_IPV4_ROUTE};
        lab::must(bind(socket.get(), reinterpret_cast<const sockaddr*>(&groups), sizeof groups),
                  "watch routes");
        watched.push_back({socket.get(), POLLIN, 0});
    }
    const Time start = lab::now();
    set_first_link(lab, false);
    Time last = start;
    while (poll(watched.data(), watched.size(), 2500) > 0 && last < start + 30s) {
        last = lab::now();
        for (const pollfd& socket : watched) {
            while (socket.revents != 0 && recv(socket.fd, nullptr, 0, MSG_DONTWAIT) >= 0) {
            }
        }
    }
    lab.wait();
    set_first_link(lab, true);
    lab.wait();
    return last - start;
}

unsigned failure_rounds(const Options& options) {
    return (options.rounds + 1) / 2;
}

void bench_convergence(const Options& options, const Report& report) {
    Grid grid{.columns = 10, .rows = 5, .fast_reroute = false};
    // As bierlab sets FRR's.
    grid.settings = "config: {ospfv2: {spf-delay: {initial: 0, short: 50, long: 500}}}\n";
    const TemporaryLab ours(grid.text());
    grid.of_frr = true;
    const TemporaryLab theirs(grid.text());
    std::vector<double> bierd;
    std::vector<double> frr;
    for (unsigned round = 0; round < failure_rounds(options); ++round) {
        lab::pause_for(rest_between_failures);
        bierd.push_back(milliseconds(time_to_converge(ours)));
        frr.push_back(milliseconds(time_to_converge(theirs)));
    }
    report({"link down to new tables / FRR, 50 routers", ratios(bierd, frr), "", at_most(1),
            fmt::format("{:.0f} ms, FRR {:.0f} ms", median(bierd), median(frr))});
}

/// 2,000 numbered datagrams a second from the host on r0 to the host on r2.
class NumberedStream {
public:
    NumberedStream(const TemporaryLab& lab, bool unicast) {
        sender_ = lab.network("source").socket(AF_INET, SOCK_DGRAM);
        receiver_ = lab.network("sink").socket(AF_INET, SOCK_DGRAM);
        const IpAddress group = IpAddress::v4(0xef010203);
        to_ = io::SocketAddress(
            unicast ? lab->topology().ports_of(lab.node("sink")).at(0).address(Family::ipv4).address : group,
            5000);
        lab::must(io::set_option(sender_, IPPROTO_IP, IP_MULTICAST_TTL, 16));
        lab::must(io::set_option(receiver_, SOL_SOCKET, SO_RCVBUFFORCE, 32 << 20));
        lab::must(bind(receiver_.get(), to_.get(), to_.size()), "bind the receiver");
        if (!unicast)
            lab::must(io::set_option(receiver_, IPPROTO_IP, IP_ADD_MEMBERSHIP,
                                     ip_mreq{{htonl(group.to_u32())}, {}}));
    }

    /// The milliseconds of the stream that are lost when `event` happens in it.
    double loss_during(const std::function<void()>& event) {
        wait_until([&] { return lost_of(20) == 0; }, "a whole stream");
        std::exception_ptr failure;
        std::jthread trigger([&] {
            std::this_thread::sleep_for(200ms);
            try {
                event();
            } catch (const std::exception&) {
                failure = std::current_exception();
            }
        });
        const size_t lost = lost_of(5000);
        trigger.join();
        if (failure) std::rethrow_exception(failure);
        return milliseconds(lost * interval);
    }

private:
    static constexpr Duration interval = 500us;

    size_t lost_of(uint32_t count) {
        const uint32_t first = std::exchange(next_, next_ + count);
        const Time start = lab::now();
        for (uint32_t number = first; number < next_; ++number) {
            std::this_thread::sleep_until(start + (number - first) * interval);
            sendto(sender_.get(), &number, sizeof number, 0, to_.get(), to_.size());
        }
        lab::pause_for(50ms);
        std::vector<bool> arrived(count);
        for (uint32_t number = 0; recv(receiver_.get(), &number, sizeof number, MSG_DONTWAIT) > 0;) {
            if (number < first) continue;
            if (arrived.at(number - first)) throw lab::Failure("a datagram arrived twice");
            arrived[number - first] = true;
        }
        return std::ranges::count(arrived, false);
    }

    io::FileDescriptor sender_;
    io::FileDescriptor receiver_;
    io::SocketAddress to_;
    uint32_t next_ = 0;
};

/// Drops all that r1 sends, with a filter on each port. XDP would bypass those, so these labs use TC; and
/// what TC redirects would bypass nftables.
void set_silent(const TemporaryLab& lab, bool silent) {
    lab::Command tc = lab.network("r1").command({"tc", "-batch", "-"});
    for (const lab::Port& port : lab->topology().ports_of(lab.node("r1"))) {
        if (silent) {
            tc.input += fmt::format("qdisc replace dev {} clsact\n", port.interface);
            tc.input += fmt::format("filter add dev {} egress prio 1 bpf da bytecode \"1,6 0 0 2\"\n",
                                    port.interface);
        } else {
            tc.input += fmt::format("filter delete dev {} egress prio 1\n", port.interface);
        }
    }
    tc.check();
}

void start_frr_bfd(const TemporaryLab& lab) {
    for (const lab::Node& node : lab->topology().nodes) {
        if (node.kind != lab::Kind::frr) continue;
        lab->command(node, {lab::find_program("bfdd"), "--user", "root", "--group", "frrvty", "--vty_port",
                            "0", "--limit-fds", "1000", "--config_file", "/dev/null"})
            .start(lab->log_file(node));
        wait_until([&] { return exists(lab->run_directory(node) / "bfdd.vty"); }, "the start of bfdd");
        lab::Command vtysh = lab->command(node, {lab::find_program("vtysh")});
        std::vector<std::string> lines = {
            "configure", "bfd", "profile quick", "receive-interval 10", "transmit-interval 10",
            "exit",      "exit"};
        for (const lab::Port& port : lab->topology().ports_of(node)) {
            lines.insert(lines.end(),
                         {"interface " + port.interface, "ip ospf bfd", "ip ospf bfd profile quick", "exit"});
        }
        for (const std::string& line : lines) vtysh.arguments.insert(vtysh.arguments.end(), {"-c", line});
        vtysh.check();
    }
}

struct Losses {
    std::vector<double> link_down;
    std::vector<double> link_back;
    std::vector<double> silence;
};

Losses measure_losses(Grid grid, const Options& options) {
    grid.settings =
        "config: {dataplane: {mode: tc}}\ninterface-config: {bfd: {interval: 10, multiplier: 3}}\n";
    grid.more_nodes = "  source: {kind: host}\n  sink: {kind: host}\n";
    grid.more_links = "  - [source, r0]\n  - [sink, r2]\n";
    const TemporaryLab lab(grid.text());
    start_frr_bfd(lab);
    NumberedStream stream(lab, grid.of_frr);
    Losses losses;
    for (unsigned round = 0; round < failure_rounds(options); ++round) {
        lab::pause_for(2s);
        losses.link_down.push_back(stream.loss_during([&] { set_first_link(lab, false); }));
        losses.link_back.push_back(stream.loss_during([&] { set_first_link(lab, true); }));
        lab.wait();
        lab::pause_for(2s);
        losses.silence.push_back(stream.loss_during([&] { set_silent(lab, true); }));
        if (losses.silence.back() == 0) throw lab::Failure("the silenced router went on forwarding");
        set_silent(lab, false);
        lab.wait();
    }
    return losses;
}

void bench_reroute(const Options& options, const Report& report) {
    for (const auto& [name, rows] : {std::pair("ring of 6", 1U), std::pair("mesh of 10", 2U)}) {
        const unsigned columns = rows == 1 ? 6 : 5;
        const Losses with = measure_losses({.columns = columns, .rows = rows}, options);
        const Losses without =
            measure_losses({.columns = columns, .rows = rows, .fast_reroute = false}, options);
        const Losses frr = measure_losses({.columns = columns, .rows = rows, .of_frr = true}, options);
        const auto add = [&, where = name](const char* event, std::vector<double> Losses::* kind,
                                           double target) {
            report({fmt::format("loss, {}, {}", where, event), with.*kind, "ms", at_most(target),
                    fmt::format("protection off {:.1f} ms, FRR's unicast {:.1f} ms", median(without.*kind),
                                median(frr.*kind))});
        };
        add("link down", &Losses::link_down, 10);
        add("link back", &Losses::link_back, 0);
        add("neighbour silent", &Losses::silence, 50);
    }
}

const Registration convergence("convergence", "from link down to new tables everywhere, beside FRR",
                               bench_convergence);
const Registration reroute("reroute", "the loss when a link or a router fails, with BFD at 10 ms times 3",
                           bench_reroute);

}  // namespace
}  // namespace bierd::bench
