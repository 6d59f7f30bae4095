// A simulated network of OSPF engines, in any of the flavours that the tests run through.
#pragma once

#include "bier/validation.h"
#include "ospf/engine.h"
#include "simulator/oracle.h"
#include "support/catch.h"
#include "support/hex.h"

namespace bierd::ospf::test {

using bierd::test::hex;
using bierd::test::ip;
using bierd::test::prefix;

/// What the checks of the simulation return when all is well. A comparison with it prints the fault.
inline const std::string no_fault;
using Texts = std::vector<std::string>;

struct Flavour {
    std::string_view name;
    bier::Protocol protocol;
    Family family;
    bool full_mode = false;

    bool is_v2() const { return protocol == bier::Protocol::ospfv2; }
};

inline constexpr Flavour version_2{"OSPFv2", bier::Protocol::ospfv2, Family::ipv4};
inline constexpr Flavour version_3{"OSPFv3", bier::Protocol::ospfv3, Family::ipv6};
inline constexpr Flavour version_3_full{"OSPFv3, full mode", bier::Protocol::ospfv3, Family::ipv6, true};
inline constexpr Flavour version_3_ipv4{"OSPFv3, IPv4", bier::Protocol::ospfv3, Family::ipv4};
inline constexpr Flavour version_3_ipv4_full{"OSPFv3, IPv4, full mode", bier::Protocol::ospfv3, Family::ipv4,
                                             true};

inline std::string to_string(const Flavour& flavour) {
    return std::string(flavour.name);
}

/// Each runs the rest of the test once for each flavour.
#define FOR_BOTH_VERSIONS(flavour)                          \
    const Flavour flavour = GENERATE(version_2, version_3); \
    CAPTURE(flavour)
#define FOR_EVERY_FLAVOUR(flavour)                                                           \
    const Flavour flavour =                                                                  \
        GENERATE(version_2, version_3, version_3_full, version_3_ipv4, version_3_ipv4_full); \
    CAPTURE(flavour)

/// Every router is a BFR, has Hellos each second, and its loopback in the area of its first wire.
class Domain : public sim::Network {
public:
    Domain(const Flavour& flavour, sim::Blueprint blueprint, uint64_t seed = 1);

    /// Changes the settings of a router, now if it runs and for its later starts.
    void configure(size_t router, const std::function<void(Settings&)>& change);
    void configure(size_t router, size_t wire, const std::function<void(InterfaceSettings&)>& change);
    void configure_all_interfaces(const std::function<void(InterfaceSettings&)>& change);
    void advertise(size_t router, const std::function<void(bier::Advertisement&)>& change);

    /// As stop_for_restart(), and the next process learns that the stop was planned.
    void stop_planned(size_t router);
    /// Starts every router, and fails the test unless they converge.
    void bring_up();
    /// Runs until the databases agree and all is acknowledged, and routes and BIFTs are the oracle's if there
    /// is one area. Returns the fault that remains after `limit`, or "".
    std::string converge(Duration limit = 60s, Duration step = 500ms);
    std::string fault();

    IpPrefix loopback(size_t router) const {
        return IpPrefix::host(this->router(router).loopback(flavour_.family));
    }
    std::optional<underlay::Route> route(size_t router, const IpPrefix& prefix) const;
    /// What `router` makes of the BFR-prefix of `other`.
    std::optional<bier::Bfr> bfr(size_t router, size_t other) const;
    /// The state of a neighbour, or "Down".
    std::string state(size_t router, size_t neighbor);
    std::string interface_field(size_t router, size_t wire, std::string_view key);
    std::vector<std::string> problem_kinds(size_t router);
    /// The sequence numbers of the LSAs of one type and originator that are not at MaxAge.
    std::vector<std::string> lsas(size_t router, std::string_view type, size_t originator);
    uint64_t rejected(size_t router, std::string_view reason) { return engine(router).rejected()[reason]; }

    /// A packet that `from` could have sent on a point-to-point wire, as `to` receives it.
    underlay::Packet packet(size_t from, size_t to, size_t wire, PacketType type, ByteView body) const;
    void inject_lsa(size_t from, size_t to, size_t wire, const LsaDraft& draft, int32_t sequence,
                    uint16_t age = 0);
    /// Records the LSAs that are flooded from now on, but for grace-LSAs.
    void record_updates();

    std::vector<std::pair<size_t, Lsa>> recorded;  ///< With their senders.
    std::map<size_t, SavedState> saved;            ///< By router.

private:
    void keep_state(size_t router, underlay::Engine& engine);
    std::string database_fault();

    Flavour flavour_;
    std::vector<Settings> settings_;
};

std::string text_of(const Row& row, std::string_view key);
/// Fails the test unless the BIFT has exactly one path.
bier::NextHop only_next_hop(const Domain& domain, const Flavour& flavour, size_t from, size_t to);

}  // namespace bierd::ospf::test
