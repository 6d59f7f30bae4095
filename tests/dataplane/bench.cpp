#include "dataplane/bench.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <fcntl.h>
#include <linux/if_ether.h>
#include <linux/if_link.h>
#include <linux/if_packet.h>
#include <netinet/in.h>
#include <poll.h>
#include <sched.h>

#include "bierlab/system/command.h"
#include "io/socket.h"
#include "support/catch.h"
#include "support/hex.h"

namespace bierd::test {
namespace {

constexpr int first_far_index = 1000;

/// With IPv6 on, the kernel would send frames of its own.
void enter_quiet_namespace() {
    REQUIRE(unshare(CLONE_NEWNET) == 0);
    lab::write_file("/proc/sys/net/ipv6/conf/default/disable_ipv6", "1");
}

/// A veth takes XDP frames only if it has a program itself.
void let_far_ends_take_xdp(unsigned ports) {
    const bpf_insn pass[] = {{.code = BPF_ALU64 | BPF_MOV | BPF_K, .imm = XDP_PASS},
                             {.code = BPF_JMP | BPF_EXIT}};
    const io::FileDescriptor program(
        bpf_prog_load(BPF_PROG_TYPE_XDP, "far_end", "GPL", pass, std::size(pass), nullptr));
    for (unsigned port = 0; port < ports; ++port)
        REQUIRE(bpf_xdp_attach(first_far_index + port, program.get(), XDP_FLAGS_DRV_MODE, nullptr) == 0);
}

}  // namespace

bool can_load_bpf() {
    if (geteuid() != 0) WARN("skipped: loading BPF programs needs root");
    return geteuid() == 0;
}

Bench::Bench(dataplane::Mode mode, unsigned core_ports, uint32_t table_memory_mib)
    : home_(open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC)),
      directory_(std::filesystem::temp_directory_path() / fmt::format("bierd-bench-{}", getpid())) {
    enter_quiet_namespace();
    std::filesystem::create_directory(directory_);
    const unsigned ports = core_ports + 3;
    lab::Command ip_batch{{lab::find_program("ip"), "-batch", "-"}};
    for (unsigned port = 0; port < ports; ++port) {
        ip_batch.input += fmt::format(
            "link add p{0} index {1} address {2} mtu {3} up type veth peer far{0} index {4} mtu {3}\nlink "
            "set far{0} up\n",
            port, index_of(port), mac_of(port), mtu, first_far_index + port);
        if (port + 1 < ports) (port < core_ports ? roles_.core : roles_.edge).insert(index_of(port));
    }
    ip_batch.check();
    let_far_ends_take_xdp(core_ports);

    kernel::DeviceReader reader;
    dataplane_.emplace(loop_, dataplane::Settings{.mode = mode, .table_memory_mib = table_memory_mib},
                       dataplane::Directories{directory_, directory_ / "pins"}, reader.read().value().links,
                       [this](const bier::Packet& packet) { punted.push_back(packet); });
    follow_interfaces();
    dataplane_->activate();
    dataplane_->wait_for_groups();
    wire_ = kernel_socket(ETH_P_ALL);
    REQUIRE(io::set_option(wire_, SOL_PACKET, PACKET_IGNORE_OUTGOING, 1));
}

void Bench::follow_interfaces() {
    kernel::DeviceReader reader;
    const auto is_ready = [](const auto& link) { return link.second.up || link.second.loopback; };
    for (const Time end = io::EventLoop::now() + 10s;
         !std::ranges::all_of(reader.read().value().links, is_ready);)
        REQUIRE(io::EventLoop::now() < end);
    dataplane_->set_interfaces(reader.read().value(), roles_);
}

void Bench::move_away_and_back(unsigned port) {
    const auto path_of = [](const io::FileDescriptor& network) {
        return fmt::format("/proc/{}/fd/{}", getpid(), network.get());
    };
    const io::FileDescriptor here(open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC));
    enter_quiet_namespace();
    const io::FileDescriptor away(open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC));
    for (const auto& [from, to] : {std::pair{&here, &away}, std::pair{&away, &here}}) {
        REQUIRE(setns(from->get(), CLONE_NEWNET) == 0);
        lab::Command{
            {lab::find_program("ip"), "link", "set", fmt::format("p{}", port), "netns", path_of(*to), "up"}}
            .check();
    }
    REQUIRE(setns(here.get(), CLONE_NEWNET) == 0);
    follow_interfaces();
    dataplane_->wait_for_groups();
}

void Bench::use_jumbo_frames() {
    lab::Command ip_batch{{lab::find_program("ip"), "-batch", "-"}};
    for (unsigned port = 0; port < roles_.core.size() + roles_.edge.size(); ++port)
        ip_batch.input += fmt::format(
            "link set far{0} xdpdrv off\nlink set far{0} mtu 9000\nlink set p{0} mtu 9000\n", port);
    ip_batch.check();
    follow_interfaces();
}

Bench::~Bench() {
    dataplane_.reset();
    setns(home_.get(), CLONE_NEWNET);
    std::error_code ignored;
    std::filesystem::remove_all(directory_, ignored);
}

io::FileDescriptor Bench::kernel_socket(uint16_t ethertype) {
    io::FileDescriptor socket = io::open_socket(AF_PACKET, SOCK_RAW, htons(ethertype)).value();
    REQUIRE(io::set_option(socket, SOL_SOCKET, SO_RCVBUFFORCE, 256 << 20));
    return socket;
}

bier::NextHop Bench::neighbor(unsigned number, unsigned port, bier::EncapsulationType type) {
    return {.bfr_nbr = IpAddress::v4(0x0a000100 + number),
            .gateway = {index_of(port), IpAddress::v4(0x0a080000 + number)},
            .type = type,
            .first_id = bier::BiftId(1000 * (number + 1))};
}

void Bench::commit(const bier::Tables& tables) {
    MacTable macs;
    for (const bier::Bifts& bifts : tables) {
        for (const bier::NextHop& hop : bifts.next_hops) {
            if (hop.gateway.address.bytes().back() != 255) macs[hop.gateway] = mac_of(hop.gateway);
        }
    }
    dataplane_->commit(std::make_shared<bier::Tables>(tables), macs);
}

void Bench::send(unsigned port, ByteView frame) {
    const sockaddr_ll to{.sll_family = AF_PACKET, .sll_ifindex = static_cast<int>(first_far_index + port)};
    while (sendto(wire_.get(), frame.data(), frame.size(), 0, reinterpret_cast<const sockaddr*>(&to),
                  sizeof to) < 0) {
        if (errno != ENOBUFS && errno != EAGAIN) throw std::runtime_error(std::strerror(errno));
    }
}

void Bench::set_sysfs(const std::string& interface, const std::string& file, unsigned value) {
    lab::Command{
        .arguments = {lab::find_program("tee"), fmt::format("/sys/class/net/{}/{}", interface, file)},
        .network = fmt::format("/proc/{}/task/{}/ns/net", getpid(), gettid()),
        .input = std::to_string(value)}
        .check();
}

void Bench::receive_in_batches(unsigned port) {
    set_sysfs(fmt::format("p{}", port), "threaded", 1);
}

std::vector<Frame> Bench::receive(size_t count) {
    std::vector<Frame> frames;
    std::array<uint8_t, 10'000> buffer;
    for (pollfd readable{wire_.get(), POLLIN, 0}; poll(&readable, 1, frames.size() < count ? 5000 : 0) > 0;) {
        sockaddr_ll from{};
        socklen_t size = sizeof from;
        const ssize_t length =
            recvfrom(wire_.get(), buffer.data(), buffer.size(), 0, reinterpret_cast<sockaddr*>(&from), &size);
        if (length > 0 && from.sll_ifindex >= first_far_index)
            frames.push_back({static_cast<unsigned>(from.sll_ifindex - first_far_index),
                              Bytes(buffer.data(), buffer.data() + length)});
    }
    std::sort(frames.begin(), frames.end());
    return frames;
}

void Bench::run_loop() {
    io::Timer end(loop_, [this] { loop_.stop(); });
    end.set(io::EventLoop::now() + 1ms);
    loop_.run();
    dataplane_->wait_for_groups();
}

bool Bench::eventually(const std::function<bool()>& condition) {
    for (const Time end = io::EventLoop::now() + 10s; !condition(); run_loop()) {
        if (io::EventLoop::now() > end) return false;
    }
    return true;
}

std::map<std::string, uint64_t> Bench::drops(const std::map<std::string, uint64_t>& expected) const {
    std::map<std::string, uint64_t> found;
    const Time end = io::EventLoop::now() + 5s;
    do {
        for (const auto& [reason, count] : dataplane_->counts().drops()) {
            if (count > 0) found[std::string(reason)] = count;
        }
    } while (found != expected && io::EventLoop::now() < end);
    return found;
}

bier::Bifts make_bifts(unsigned bits, const std::map<uint16_t, bier::NextHop>& routes, uint16_t own_id,
                       uint8_t max_si) {
    const bier::Bsl bsl = bier::Bsl::of_bits(bits).value();
    bier::Bifts bifts{
        .bsl = bsl,
        .own_prefix = ip("10.0.0.1"),
        .own_id = bier::BfrId(own_id),
        .encapsulations = {{bier::EncapsulationType::mpls, bsl, max_si, bier::BiftId(100)},
                           {bier::EncapsulationType::non_mpls, bsl, max_si, bier::BiftId(5000)}},
        .imposes = true,
        .path_sets = {{}}};
    std::map<bier::NextHop, uint32_t> sets;
    for (const auto& [id, hop] : routes) {
        const auto [set, is_new] = sets.try_emplace(hop, bifts.path_sets.size());
        if (is_new) {
            bifts.path_sets.push_back({{.primary = static_cast<bier::HopIndex>(bifts.next_hops.size())}});
            bifts.next_hops.push_back(hop);
        }
        if (id != own_id) bifts.entries.push_back({bier::BfrId(id), hop.bfr_nbr, set->second});
    }
    if (own_id != 0)
        bifts.entries.insert(std::ranges::lower_bound(bifts.entries, bifts.own_id, {}, &bier::Entry::bfr_id),
                             {bifts.own_id, bifts.own_prefix, 0});
    return bifts;
}

}  // namespace bierd::test
