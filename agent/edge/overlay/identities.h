#pragma once

#include "edge/terms.h"

namespace bierd::edge {

/// Which BFR-ids of different sub-domains are one router's, so that it gets one copy.
class Identities {
public:
    /// Returns the BFERs whose identity is new or different. Those besides `from` should be asked again.
    std::set<Bfer> hear(const Bfer& from, const IpAddress& identity);
    const std::map<Bfer, IpAddress>& all() const { return identities_; }

private:
    std::map<Bfer, IpAddress> identities_;
    std::set<Bfer> presumed_;  ///< They have not yet said so themselves.
};

}  // namespace bierd::edge
