#include "bierbench/rig.h"

#include <bench.skel.h>
#include <bpf/bpf.h>
#include <linux/if_ether.h>
#include <linux/if_link.h>
#include <linux/if_packet.h>
#include <netinet/in.h>
#include <poll.h>
#include <sched.h>

#include <algorithm>
#include <atomic>
#include <numeric>

#include "bierlab/system/failure.h"
#include "dataplane/hooks.h"
#include "io/socket.h"

namespace bierd::bench {
namespace {

constexpr int ingress_index = 100;
constexpr int generator_index = 200;
constexpr int first_port_index = 300;
constexpr int first_sink_index = 400;

void pin_to_cpu(pid_t thread, int cpu) {
    cpu_set_t set;
    CPU_ZERO(&set);
    CPU_SET(cpu, &set);
    lab::must(sched_setaffinity(thread, sizeof set, &set), "pin a thread; the rig needs CPUs 0 and 1");
}

class PinnedHere {
public:
    explicit PinnedHere(int cpu) {
        sched_getaffinity(0, sizeof before_, &before_);
        pin_to_cpu(0, cpu);
    }
    ~PinnedHere() { sched_setaffinity(0, sizeof before_, &before_); }

private:
    cpu_set_t before_{};
};

std::vector<pid_t> kernel_threads(std::string_view name_start) {
    std::vector<pid_t> found;
    for (const auto& entry : std::filesystem::directory_iterator("/proc")) {
        const std::string id = entry.path().filename();
        if (std::isdigit(id.front()) != 0 && lab::read_file(entry.path() / "comm").starts_with(name_start))
            found.push_back(std::stoi(id));
    }
    return found;
}

void attach_native_xdp(int ifindex, const bpf_program* program) {
    lab::must(bpf_xdp_attach(ifindex, bpf_program__fd(program), XDP_FLAGS_DRV_MODE, nullptr),
              "attach an XDP program");
}

void attach_tc(int ifindex, const bpf_program* program) {
    lab::must(dataplane::ensure_clsact(IfIndex(ifindex)));
    lab::must(dataplane::attach_filter(IfIndex(ifindex), dataplane::Filter::core, bpf_program__fd(program)));
}

void bind_to(const io::FileDescriptor& socket, int ifindex, uint16_t protocol) {
    const sockaddr_ll address{
        .sll_family = AF_PACKET, .sll_protocol = htons(protocol), .sll_ifindex = ifindex};
    lab::must(bind(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address),
              "bind a packet socket");
}

/// The edge's own IGMP and MLD, which are not copies.
bool is_chatter(const Bytes& frame) {
    return frame.size() < 100 && (frame[0] & 1) != 0;
}

uint64_t copies_of_first(uint64_t frames, const Load& load) {
    const auto sum = [&](size_t count) {
        return std::accumulate(load.fan_outs.data(), load.fan_outs.data() + count, uint64_t{0});
    };
    return frames / load.frames.size() * sum(load.frames.size()) + sum(frames % load.frames.size());
}

}  // namespace

Rig::Rig(Sinks sinks)
    : router_(workspace_.add_namespace("router")),
      outside_(workspace_.add_namespace("outside")),
      programs_(bench_bpf__open_and_load(), bench_bpf__destroy) {
    if (!programs_) throw lab::Failure("cannot load the benchmark's BPF programs: {}", std::strerror(errno));
    std::vector<std::string> inner = {fmt::format("link add in index {} address 02:00:00:00:00:01 mtu 2100 "
                                                  "up type veth peer gen index {} mtu 2100 netns ./outside",
                                                  ingress_index, generator_index),
                                      "address add 10.9.0.1/16 dev in"};
    std::vector<std::string> outer = {"link set gen up"};
    for (unsigned port = 0; port < rig_ports; ++port) {
        inner.push_back(fmt::format(
            "link add p{0} index {1} mtu 2100 up type veth peer s{0} index {2} mtu 2100 netns ./outside",
            port, first_port_index + port, first_sink_index + port));
        inner.push_back(fmt::format("address add 10.8.{0}.1/24 dev p{0}", port));
        inner.push_back(fmt::format(
            "neighbor add 10.8.{0}.2 lladdr 02:00:00:00:01:{0:02x} dev p{0} nud permanent", port));
        outer.push_back(fmt::format("link set s{} up", port));
    }
    router_.ip(inner, workspace_.path());
    outside_.ip(outer);
    attach_sinks(sinks);
    // A veth has a NAPI only with XDP or GRO, and without XDP uses it only for a sender that has no TSO.
    router_.command({"ethtool", "-K", "in", "gro", "on"}).check();
    outside_.command({"ethtool", "-K", "gen", "tso", "off"}).check();
    wait_until([&] { return router_.is_up("in") && router_.is_up(fmt::format("p{}", rig_ports - 1)); },
               "carrier");

    generator_ = outside_.socket(AF_PACKET, SOCK_RAW);
    bind_to(generator_, generator_index, 0);
    lab::must(io::set_option(generator_, SOL_PACKET, PACKET_QDISC_BYPASS, 1));
    lab::must(io::set_option(generator_, SOL_SOCKET, SO_SNDBUFFORCE, 8 << 20));
}

Rig::~Rig() = default;

void Rig::attach_sinks(Sinks sinks) {
    outside_.visit([&] {
        for (int sink = first_sink_index; sink < first_sink_index + int{rig_ports}; ++sink) {
            sinks == Sinks::xdp ? attach_native_xdp(sink, programs_->progs.xdp_sink)
                                : attach_tc(sink, programs_->progs.tc_sink);
        }
    });
}

void Rig::start_napi_thread() {
    if (!router_threads_.empty()) return;
    const std::vector<pid_t> others = kernel_threads("napi/in-");
    lab::Command threaded = router_.command({"tee", "/sys/class/net/in/threaded"});
    threaded.input = "1";
    threaded.check();
    std::ranges::copy_if(kernel_threads("napi/in-"), std::back_inserter(router_threads_),
                         [&](pid_t id) { return std::ranges::count(others, id) == 0; });
    if (router_threads_.empty())
        throw lab::Failure("cannot see the kernel's NAPI thread; run outside any container");
    for (const pid_t thread : router_threads_) pin_to_cpu(thread, 0);
    // It takes over the sinks' work when the NAPI thread leaves some.
    std::ranges::copy(kernel_threads("ksoftirqd/0\n"), std::back_inserter(router_threads_));
}

void Rig::run_bierd(const std::string& config) {
    workspace_.start_bierd(router_, config);
    start_napi_thread();
}

void Rig::run_bare_xdp(unsigned fan_out) {
    router_.visit([&] {
        const int map = bpf_map__fd(programs_->maps.ports);
        for (uint32_t port = 0; port < rig_ports; ++port) {
            const uint32_t ifindex = first_port_index + port;
            port < fan_out ? bpf_map_update_elem(map, &port, &ifindex, BPF_ANY)
                           : bpf_map_delete_elem(map, &port);
        }
        programs_->bss->redirect_to = first_port_index;
        attach_native_xdp(ingress_index,
                          fan_out == 1 ? programs_->progs.bare_redirect : programs_->progs.bare_broadcast);
    });
    start_napi_thread();
}

void Rig::run_bare_tc(unsigned fan_out) {
    programs_->bss->redirect_to = first_port_index;
    programs_->bss->clones = fan_out - 1;
    if (router_threads_.empty())
        router_.visit([&] { attach_tc(ingress_index, programs_->progs.bare_clone); });
    start_napi_thread();
}

void Rig::run_bridge(unsigned fan_out) {
    std::vector<std::string> lines;
    if (router_threads_.empty()) {
        // With another address on the ingress, the frames are for an unknown station, and are flooded.
        lines = {"link add name switch mtu 2100 up type bridge mcast_snooping 0",
                 "link set in address 02:00:00:00:00:02 master switch",
                 "link set in type bridge_slave learning off"};
    }
    for (unsigned port = 0; port < rig_ports; ++port)
        lines.push_back(fmt::format("link set p{} {}", port, port < fan_out ? "master switch" : "nomaster"));
    router_.ip(lines);
    start_napi_thread();
}

uint64_t Rig::send(std::span<const Bytes> frames, Duration time, uint64_t most) {
    constexpr size_t batch = 64;
    std::vector<iovec> parts;
    parts.reserve(frames.size() + batch);
    for (size_t at = 0; at < frames.size() + batch; ++at)
        parts.push_back(
            {const_cast<uint8_t*>(frames[at % frames.size()].data()), frames[at % frames.size()].size()});
    std::vector<mmsghdr> messages;
    messages.reserve(parts.size());
    for (iovec& part : parts) messages.push_back({.msg_hdr = {.msg_iov = &part, .msg_iovlen = 1}});

    const PinnedHere pinned(1);
    uint64_t accepted = 0;
    for (const Time until = lab::now() + time; accepted < most && lab::now() < until;) {
        // A frame that finds the ring full is refused, and sent again.
        const int count = sendmmsg(generator_.get(), &messages[accepted % frames.size()],
                                   std::min<uint64_t>(batch, most - accepted), MSG_DONTWAIT);
        if (count > 0) accepted += count;
    }
    return accepted;
}

uint64_t Rig::wait_for_copies(uint64_t since, uint64_t wanted) const {
    const auto arrived = [&] { return std::atomic_ref(programs_->bss->sunk).load() - since; };
    for (const Time end = lab::now() + 1s; arrived() < wanted && lab::now() < end;) lab::pause_for(1ms);
    return arrived();
}

void Rig::check(const Load& load) {
    const io::FileDescriptor tap = outside_.socket(AF_PACKET, SOCK_RAW);
    bind_to(tap, 0, ETH_P_ALL);
    programs_->bss->pass_up = 1;
    for (size_t frame = 0; frame < std::min<size_t>(load.frames.size(), 64); ++frame) {
        std::vector<Copy> missing = load.copies_of(frame);
        send(std::span(load.frames).subspan(frame, 1), 1s, 1);
        while (!missing.empty()) {
            pollfd readable{tap.get(), POLLIN, 0};
            if (poll(&readable, 1, 2000) <= 0)
                throw lab::Failure("the copy for port {} did not arrive", missing.front().port);
            Bytes bytes(4096);
            sockaddr_ll from{};
            socklen_t size = sizeof from;
            bytes.resize(lab::must(
                recvfrom(tap.get(), bytes.data(), bytes.size(), 0, reinterpret_cast<sockaddr*>(&from), &size),
                "read a copy"));
            if (from.sll_ifindex < first_sink_index || is_chatter(bytes)) continue;
            const unsigned port = from.sll_ifindex - first_sink_index;
            const auto matches = [&](const Copy& copy) {
                return copy.port == port && bytes.size() >= copy.tail.size() &&
                       std::equal(copy.tail.rbegin(), copy.tail.rend(), bytes.rbegin());
            };
            if (std::erase_if(missing, matches) == 0)
                throw lab::Failure("a wrong copy left by port {}: {}", port, to_hex(bytes).substr(0, 200));
        }
    }
    programs_->bss->pass_up = 0;
}

Duration Rig::router_time() const {
    Duration total{};
    for (const pid_t thread : router_threads_)
        total +=
            std::chrono::nanoseconds(std::stoll(lab::read_file(fmt::format("/proc/{}/schedstat", thread))));
    return total;
}

Speed Rig::measure(const Load& load, Duration time) {
    lab::throw_if_interrupted();
    const uint64_t sunk_before = programs_->bss->sunk;
    const Duration time_before = router_time();
    const uint64_t wanted = copies_of_first(send(load.frames, time, UINT64_MAX), load);
    const uint64_t copies = wait_for_copies(sunk_before, wanted);
    // The edge sends a hello on each of its interfaces every second.
    const uint64_t chatter = 4 * rig_ports * (2 + time / 1s);
    if (wanted == 0 || copies < wanted || copies > wanted + chatter)
        throw lab::Failure("{} copies arrived in place of {}", copies, wanted);
    lab::pause_for(1ms);
    const std::chrono::duration<double> busy = router_time() - time_before;
    return {static_cast<double>(wanted) / busy.count(), busy / time};
}

}  // namespace bierd::bench
