// The real programs on real veths, in a network namespace of the test's own. Frames go in and come out
// through packet sockets at the far ends. BPF_PROG_TEST_RUN would not do: it runs no broadcast and no egress
// program.
#pragma once

#include "dataplane/dataplane.h"

namespace bierd::test {

struct Frame {
    unsigned port = 0;
    Bytes bytes;

    auto operator<=>(const Frame&) const = default;
    friend std::string to_string(const Frame& frame) {
        return fmt::format("\nport {}: {}", frame.port, to_hex(frame.bytes).substr(0, 300));
    }
};

/// Warns, and returns false, without root.
bool can_load_bpf();

class Bench {
public:
    static constexpr uint32_t mtu = 2000;

    /// The first `core_ports` are inside the domain, two edge ports follow, and the last port is neither.
    Bench(dataplane::Mode mode, unsigned core_ports, uint32_t table_memory_mib = 4);
    ~Bench();

    static IfIndex index_of(unsigned port) { return IfIndex(100 + port); }
    static MacAddress mac_of(unsigned port) { return {{2, 0, 0, 0, 0, static_cast<uint8_t>(port)}}; }
    /// Neighbour n has the BFR-prefix 10.0.1.n, the labels from 1000 (n + 1), and a MAC address that ends in
    /// n.
    static bier::NextHop neighbor(unsigned number, unsigned port,
                                  bier::EncapsulationType type = bier::EncapsulationType::mpls);
    static MacAddress mac_of(const Gateway& gateway) {
        return {{2, 0, 0, 0, 1, gateway.address.bytes().back()}};
    }

    /// Every gateway is resolved, unless its address ends in 255.
    void commit(const bier::Tables& tables);
    void send(unsigned port, ByteView frame);
    static void set_sysfs(const std::string& interface, const std::string& file, unsigned value);
    /// From now on the port's frames queue up for a thread, which takes them in batches as behind a NIC.
    static void receive_in_batches(unsigned port);
    /// Tells the agent of the interfaces, once they are all up.
    void follow_interfaces();
    /// To another network namespace, too quickly for the agent to see it gone.
    void move_away_and_back(unsigned port);
    /// For TC only. The kernel keeps all but the Ethernet header of such a frame in pages, as NICs do.
    void use_jumbo_frames();
    /// Waits for that many frames, and takes any more that are there. Sorted.
    std::vector<Frame> receive(size_t count);
    /// Lets the agent's side handle its events.
    void run_loop();
    /// Runs the loop until the condition holds. False if it has not after ten seconds.
    bool eventually(const std::function<bool()>& condition);
    /// The drops that are not zero, once they are `expected` or time has run out.
    std::map<std::string, uint64_t> drops(const std::map<std::string, uint64_t>& expected) const;

    dataplane::Dataplane& dataplane() { return *dataplane_; }
    /// What the kernel's own stack is given of a protocol, after the programs.
    static io::FileDescriptor kernel_socket(uint16_t ethertype);
    std::vector<bier::Packet> punted;

private:
    dataplane::InterfaceRoles roles_;
    io::FileDescriptor home_;
    std::filesystem::path directory_;
    io::EventLoop loop_;
    std::optional<dataplane::Dataplane> dataplane_;
    io::FileDescriptor wire_;
};

/// One path for each BFR-id. Our own labels start at 100, and our own BIFT-ids at 5000.
bier::Bifts make_bifts(unsigned bits, const std::map<uint16_t, bier::NextHop>& routes, uint16_t own_id = 0,
                       uint8_t max_si = 0);

}  // namespace bierd::test
