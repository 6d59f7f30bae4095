// A BIER domain on paper: every router's tables from the real compiler, and packets that follow them hop by
// hop.
#pragma once

#include <map>
#include <random>

#include "compiler/compiler.h"
#include "simulator/blueprint.h"

namespace bierd::test {

struct Failure {
    std::optional<size_t> wire;
    std::optional<size_t> router;
};

struct Journey {
    std::map<size_t, std::vector<underlay::Cost>>
        arrivals;  ///< The cost of each copy that a router took as a BFER.
    size_t copies = 0;
    size_t tunnelled = 0;
    size_t expired = 0;
};

/// Router n has the BFR-id n + 1 unless a test changes it.
class Domain {
public:
    explicit Domain(sim::Blueprint plan);

    static IpAddress address_of(size_t router) { return IpAddress::v4(0x0a000001 + router); }
    static bier::Encapsulation range(size_t router, unsigned bits,
                                     bier::EncapsulationType type = bier::EncapsulationType::mpls,
                                     uint8_t max_si = 3);

    underlay::View view_of(size_t root) const;
    bier::Tables tables_of(size_t router, const underlay::View& view,
                           compiler::Backups backups = compiler::Backups::without) const;
    void compile(compiler::Backups backups = compiler::Backups::without);
    const bier::Bifts& bifts(size_t router, unsigned bits = 256) const;
    /// Such as "2 tunnelled to 3 by wire 0", for each path to a router.
    std::vector<std::string> ways(size_t from, size_t to) const;

    /// With a failure, only the routers next to it know of it, and they use their backups.
    Journey send(size_t from, const std::vector<size_t>& to, uint32_t entropy = 0,
                 const Failure& failure = {}) const;
    underlay::Cost distance(size_t from, size_t to) const { return distances_[from][to]; }
    bool cuts(const Failure& failure, const Gateway& gateway) const;

    sim::Blueprint plan;
    std::vector<std::optional<bier::SubDomain>> routers;  ///< Nothing for a non-BFR.

private:
    struct Packet;
    void forward(const Packet& packet, const Failure& failure, Journey& journey) const;
    bool carry(Packet& packet, const bier::NextHop& hop, const Failure& failure) const;
    uint32_t cost_of(size_t router, size_t wire) const;

    std::vector<std::vector<underlay::Cost>> distances_;
    std::vector<bier::Tables> tables_;
};

}  // namespace bierd::test
