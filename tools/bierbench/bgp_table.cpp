// One neighbour sends 10,000 BFR-prefixes, each in an UPDATE of its own, to bierd and to BIRD in turn.
#include <fcntl.h>
#include <sys/un.h>

#include <nlohmann/json.hpp>

#include "bgp/wire/open.h"
#include "bgp/wire/update_writer.h"
#include "bierbench/benchmark.h"
#include "bierbench/workspace.h"
#include "bierlab/system/failure.h"
#include "io/socket.h"

namespace bierd::bench {
namespace {

constexpr unsigned table_size = 10'000;
constexpr uint32_t table_sender_as = 65002;
constexpr uint32_t table_sender = 0xc6336402;  // 198.51.100.2
constexpr Duration table_poll_interval = 2ms;

constexpr const char* table_bierd_config = R"(
router-id: 192.0.2.1
sub-domains:
  - {id: 0, bfr-prefix: 192.0.2.1/32, underlay: bgp, encapsulations: [{type: mpls, bsl: 256, max-si: 39}]}
bgp:
  as: 65001
  interfaces: [eth0]
  neighbors: [{address: 198.51.100.2, as: 65002, bier: true, passive: true}]
)";

constexpr const char* table_bird_config = R"(
router id 192.0.2.1;
protocol device {}
protocol kernel { ipv4 { export all; }; }
protocol bgp {
    local 198.51.100.1 as 65001; neighbor 198.51.100.2 as 65002; passive on;
    ipv4 { import all; export none; };
}
)";

Bytes bfr_prefix_table() {
    const IpAddress sender = IpAddress::v4(table_sender);
    Writer out;
    for (uint16_t id = 1; id <= table_size; ++id) {
        Writer tlv;
        tlv.u8(0).u16(id).u8(0);
        bgp::write_encapsulation(tlv, {.max_si = 39, .first_id = bier::BiftId(2000)});
        bgp::Tlv{bgp::TlvType::nexthop, sender.bytes()}.write(tlv);
        Writer value;
        bgp::Tlv{bgp::TlvType::bier, tlv.view()}.write(value);
        bgp::Attributes attributes{.bier = bgp::BierAttribute{value.take()}};
        attributes.as_path.prepend(table_sender_as);
        const bgp::LabeledNlri route{{IpPrefix::host(IpAddress::v4(0x0a000000 + id))}};
        bgp::UpdateTemplate::of(bgp::ipv4_unicast, {sender}, attributes, true).write(out, {&route, 1});
    }
    bgp::write_end_of_rib(out, bgp::ipv4_unicast);
    return out.take();
}

/// Waits for the other end, but not for ever.
void make_blocking(const io::FileDescriptor& socket) {
    fcntl(socket.get(), F_SETFL, 0);
    for (const int option : {SO_RCVTIMEO, SO_SNDTIMEO}) {
        if (const auto set = io::set_option(socket, SOL_SOCKET, option, timeval{.tv_sec = 30}); !set) {
            throw lab::Failure("{}", set.error().message);
        }
    }
}

void send_whole(const io::FileDescriptor& socket, ByteView bytes) {
    if (send(socket.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL) != std::ssize(bytes)) {
        throw lab::Failure("the router has stopped reading");
    }
}

/// Reads until `is_whole` says so.
Bytes receive_whole(const io::FileDescriptor& socket, const std::function<bool(const Bytes&)>& is_whole) {
    Bytes all;
    for (std::array<uint8_t, 4096> part{}; !is_whole(all);) {
        const ssize_t size = recv(socket.get(), part.data(), part.size(), 0);
        if (size <= 0) throw lab::Failure("the router has not answered");
        all.insert(all.end(), part.begin(), part.begin() + size);
    }
    return all;
}

/// A router's namespace, and that of its neighbour.
class TableRig {
public:
    TableRig() : router(workspace.add_namespace("router")), sender_(workspace.add_namespace("sender")) {
        router.ip(
            std::vector<std::string>{
                "link add eth0 index 10 type veth peer name eth0 index 20 netns ./sender",
                "address add 192.0.2.1/32 dev lo", "address add 198.51.100.1/24 dev eth0",
                "link set eth0 up"},
            workspace.path());
        sender_.ip(std::vector<std::string>{"address add 198.51.100.2/24 dev eth0", "link set eth0 up"});
        wait_until([&] { return router.is_up("eth0"); }, "carrier");
    }

    /// From the first UPDATE until `has_table`.
    double milliseconds_for(ByteView table, const std::function<bool()>& has_table) {
        session_ = open_session();
        const Time start = lab::now();
        send_whole(session_, table);
        wait_until(has_table, "the arrival of the table", 30s, table_poll_interval);
        return milliseconds(lab::now() - start);
    }

    /// Asks the daemon itself, since starting bierctl takes longer than a step of the clock.
    bool bifts_are_complete() const {
        const io::FileDescriptor control = router.socket(AF_UNIX, SOCK_STREAM);
        make_blocking(control);
        sockaddr_un address{.sun_family = AF_UNIX};
        (workspace.path() / "run/bierd.sock").string().copy(address.sun_path, sizeof address.sun_path - 1);
        if (connect(control.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0)
            return false;
        send_whole(control, bytes_of("{\"command\": \"show\", \"topic\": \"status\"}\n"));
        const Bytes line =
            receive_whole(control, [](const Bytes& all) { return !all.empty() && all.back() == '\n'; });
        const auto status = nlohmann::json::parse(line).at("result");
        return status.at("ready").get<bool>() && status.at("sub-domains").at(0).at("bfers") == table_size;
    }

    size_t kernel_prefixes() const {
        std::string statistics;
        router.visit([&] { statistics = lab::read_file("/proc/thread-self/net/fib_triestat"); });
        constexpr std::string_view label = "Prefixes:";
        return std::stoul(statistics.substr(statistics.find(label) + label.size()));
    }

    Workspace workspace;
    lab::NetNamespace router;

private:
    io::FileDescriptor open_session() const {
        io::FileDescriptor session;
        const io::SocketAddress remote(IpAddress::v4(table_sender - 1), bgp::tcp_port);
        wait_until(
            [&] {
                session = sender_.socket(AF_INET, SOCK_STREAM);
                make_blocking(session);
                uint8_t first = 0;
                if (connect(session.get(), remote.get(), remote.size()) != 0) return false;
                send_whole(session,
                           bgp::Open{table_sender_as, 0s, {table_sender}, {bgp::ipv4_unicast}}.encode());
                return recv(session.get(), &first, 1, MSG_PEEK) == 1;
            },
            "the BGP connection");
        const Bytes keepalive = bgp::frame(bgp::MessageType::keepalive);
        receive_whole(session,
                      [&](const Bytes& all) { return !std::ranges::search(all, keepalive).empty(); });
        send_whole(session, keepalive);
        return session;
    }

    lab::NetNamespace sender_;
    io::FileDescriptor session_;
};

double time_bierd_table(ByteView table) {
    TableRig rig;
    rig.workspace.start_bierd(rig.router, table_bierd_config);
    const double time = rig.milliseconds_for(table, [&] { return rig.bifts_are_complete(); });
    size_t reachable = 0;
    const auto shown = rig.workspace.show("bift");
    for (const auto& bift : shown.at("bifts")) {
        for (const auto& entry : bift.at("entries")) reachable += entry.at("next-hops").size();
    }
    if (reachable != table_size) throw lab::Failure("only {} BFERs have a next hop", reachable);
    return time;
}

double time_bird_table(ByteView table) {
    TableRig rig;
    const size_t before = rig.kernel_prefixes();
    const lab::Path& directory = rig.workspace.path();
    lab::write_file(directory / "bird.conf", table_bird_config);
    rig.router
        .command(
            {lab::find_program("bird"), "-f", "-c", directory / "bird.conf", "-s", directory / "bird.ctl"})
        .start(directory / "log");
    return rig.milliseconds_for(table, [&] { return rig.kernel_prefixes() >= before + table_size; });
}

void measure_bgp_table(const Options& options, const Report& report) {
    const Bytes table = bfr_prefix_table();
    std::vector<double> ours;
    std::vector<double> theirs;
    for (unsigned round = 0; round < options.rounds; ++round) {
        ours.push_back(time_bierd_table(table));
        theirs.push_back(time_bird_table(table));
    }
    report({"bierd: 10,000 BFR-prefixes into the BIFTs", ours, "ms"});
    report({"BIRD: the same routes into the kernel", theirs, "ms"});
    report({"bierd / BIRD", ratios(ours, theirs), "", at_most(2)});
}

const Registration bgp_table("bgp", "10,000 BFR-prefixes from one neighbour, beside BIRD", measure_bgp_table);

}  // namespace
}  // namespace bierd::bench
