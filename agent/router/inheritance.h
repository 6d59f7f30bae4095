// What a process can know of the tables that its predecessor has left in the kernel.
#pragma once

#include <set>

#include "base/link.h"
#include "base/startup.h"

namespace bierd::router {

/// The record of the interfaces that the BIFTs send through.
StateChanges record_ports(const std::set<IfIndex>& ports);

class Inheritance {
public:
    explicit Inheritance(const Startup& startup);

    /// Those tables send through an interface that is down.
    bool is_broken(const Links& links) const;

private:
    std::set<IfIndex> ports_;
};

}  // namespace bierd::router
