// Writing UPDATE messages. Each holds one kind of route, as RFC 7606 §5.1 asks.
#pragma once

#include <span>

#include "bgp/wire/attributes.h"
#include "bgp/wire/nlri.h"

namespace bierd::bgp {

/// What the routes of one UPDATE have in common.
struct UpdateTemplate {
    AddressFamily family;
    NextHop next_hop;
    Bytes attributes;

    static UpdateTemplate of(AddressFamily family, const NextHop& next_hop, const Attributes& attributes,
                             bool four_octet_as);

    /// Whether a message has room for at least one route, and for `spare` bytes more.
    bool fits(size_t spare = 0) const;
    /// As many messages as the routes need.
    void write(Writer& out, std::span<const LabeledNlri> routes) const;

    auto operator<=>(const UpdateTemplate&) const = default;
};

void write_withdrawals(Writer& out, AddressFamily family, std::span<const LabeledNlri> routes);
void write_end_of_rib(Writer& out, AddressFamily family);

}  // namespace bierd::bgp
