#pragma once

#include <map>
#include <optional>
#include <vector>

#include "base/address.h"
#include "bier/types.h"

namespace bierd::overlay {

/// A fixed flow or a fixed receiver, from this router's file or from another router on the link.
struct FixedEntry {
    std::optional<IpAddress> source;
    std::optional<bier::SubDomainId> sub_domain;  ///< None for a receiver.
    std::vector<bier::BfrId> to;

    bool operator==(const FixedEntry&) const = default;
};

/// By group.
using FixedEntries = std::multimap<IpAddress, FixedEntry>;

}  // namespace bierd::overlay
