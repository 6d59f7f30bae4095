#pragma once

#include "base/report.h"
#include "bier/advertisement.h"

namespace bierd::ospf {

/// The BIER advertisements in one OSPF packet, given without its IP header, for a reader of capture files. It
/// checks the checksums of LSAs but not the packet's authentication, and leaves out LSAs at MaxAge.
std::vector<bier::Announcement> announcements_in(bier::Protocol protocol, ByteView ospf_packet,
                                                 const bier::CodePoints& code_points, Tally& rejected);

}  // namespace bierd::ospf
