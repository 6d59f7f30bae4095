#pragma once

#include <map>

#include "bier/bift.h"

namespace bierd::compiler {

/// A Path before its next hops are numbered.
struct PathChoice {
    bier::NextHop primary;
    std::optional<bier::NextHop> backup;
    bool protects_node = false;

    auto operator<=>(const PathChoice&) const = default;
};

/// Fills the shared parts of a Bifts, storing each next hop and each set of paths once.
class PathSetBuilder {
public:
    static constexpr uint32_t no_paths = 0;

    /// Starts `bifts` afresh, without entries.
    explicit PathSetBuilder(bier::Bifts& bifts);

    /// Returns the value for Entry::paths.
    uint32_t add(std::vector<PathChoice> choices);

private:
    bier::HopIndex add(const bier::NextHop& hop);

    bier::Bifts& bifts_;
    std::map<bier::NextHop, bier::HopIndex> hops_;
    std::map<std::vector<bier::Path>, uint32_t> sets_;
};

std::vector<PathChoice> choices_of(const bier::Bifts& bifts, const bier::Entry& entry);

}  // namespace bierd::compiler
