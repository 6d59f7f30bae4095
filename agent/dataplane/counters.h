#pragma once

#include <array>
#include <string_view>
#include <vector>

#include "bier/bift.h"
#include "dataplane/index_pool.h"
#include "dataplane/layout.h"
#include "dataplane/programs.h"

namespace bierd::dataplane {

struct BiftKey {
    bier::SubDomainId sub_domain;
    bier::Bsl bsl;
    unsigned si = 0;

    auto operator<=>(const BiftKey&) const = default;
};

struct NeighborKey {
    IpAddress bfr_nbr;
    IfIndex interface;

    auto operator<=>(const NeighborKey&) const = default;
};

std::string_view name_of(bier_drop reason);

/// By bier_sample. The counts are of all CPUs, and begin with this process.
using DropSamples = std::array<bier_drop_sample, BIER_SAMPLE_KINDS>;

struct Counts {
    uint64_t received = 0;
    uint64_t forwarded_xdp = 0;
    uint64_t forwarded_tc = 0;
    bier_totals totals{};
    std::vector<std::pair<BiftKey, bier_bift_counter>> bifts;
    std::vector<std::pair<NeighborKey, bier_neighbor_counter>> neighbors;

    std::vector<std::pair<std::string_view, uint64_t>> drops() const;
};

/// The programs count in arrays for each CPU, which are never reset. A total is the sum over all places, and
/// the count of one BIFT or neighbour is what its place has gained since it was given out.
class Counters {
public:
    explicit Counters(const Programs::Descriptors& fds);

    uint32_t place_of(const BiftKey& bift) { return bifts_.use(bift); }
    uint32_t place_of(const NeighborKey& neighbor) { return neighbors_.use(neighbor); }
    /// After a commit.
    void sweep();
    /// Starts every BIFT and neighbour at zero: an earlier process gave the places to others.
    void rebase();
    /// Takes what is in the pinned totals of another release into ours, once its programs count no more.
    void absorb_former_totals();

    Counts read() const;
    bier_totals totals() const;
    DropSamples drop_samples() const;

private:
    const Programs::Descriptors& fds_;
    bool has_former_totals_;
    IndexPool<BiftKey> bifts_{BIER_BIFT_COUNTERS};
    IndexPool<NeighborKey> neighbors_{BIER_NEIGHBOR_COUNTERS};
    std::vector<bier_bift_counter> bift_bases_;
    std::vector<bier_neighbor_counter> neighbor_bases_;
};

}  // namespace bierd::dataplane
