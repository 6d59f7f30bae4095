#pragma once

#include <set>

#include "base/address.h"

namespace bierd::overlay {

/// The sources of one group that somebody wants (RFC 9776 §3.2). The default is none.
struct Filter {
    bool exclude = false;
    std::set<IpAddress> sources;

    /// No source stands for any.
    static Filter of(const std::optional<IpAddress>& source) {
        return source ? Filter{false, {*source}} : Filter{true, {}};
    }

    bool empty() const { return !exclude && sources.empty(); }
    /// No source stands for those that no filter names.
    bool admits(const std::optional<IpAddress>& source) const {
        return exclude != (source && sources.contains(*source));
    }

    /// Admits as well whatever `other` admits.
    void unite(const Filter& other) {
        if (exclude) {
            std::erase_if(sources, [&](const IpAddress& source) { return other.admits(source); });
        } else if (other.exclude) {
            Filter united = other;
            united.unite(*this);
            *this = std::move(united);
        } else {
            sources.insert(other.sources.begin(), other.sources.end());
        }
    }

    bool operator==(const Filter&) const = default;
};

}  // namespace bierd::overlay
