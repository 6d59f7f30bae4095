// Reads BIER advertisements out of captured packets.
#pragma once

#include <vector>

#include "base/report.h"
#include "bier/advertisement.h"

namespace bierd::isis {

/// `pdu` starts after the LLC header. Only an LSP that is not a purge yields anything, and its authentication
/// is not checked.
std::vector<bier::Announcement> announcements_in(ByteView pdu, const bier::CodePoints& code_points,
                                                 Tally& rejected);

}  // namespace bierd::isis
