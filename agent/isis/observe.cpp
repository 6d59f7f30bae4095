#include "isis/observe.h"

#include <algorithm>

#include "isis/ownership.h"
#include "isis/wire/lsp.h"

namespace bierd::isis {

std::vector<bier::Announcement> announcements_in(ByteView pdu, const bier::CodePoints& code_points,
                                                 Tally& rejected) {
    const auto lsp = parse_pdu(pdu);
    if (!lsp) rejected.count(lsp.error().reason);
    if (!lsp || lsp->kind != PduKind::lsp) return {};
    const auto header = decode_lsp_header(*lsp);
    if (!header) rejected.count(header.error().reason);
    if (!header || header->summary.is_purge()) return {};

    std::vector<Error> faults;
    const LspContent content = decode_content(*lsp, code_points, faults);
    for (const Error& fault : faults) rejected.count(fault.reason);

    const Ownership ownership(header->summary.id.system(), lsp->level, std::array{&content});
    std::vector<bier::Announcement> announcements;
    for (const IpReach& reach : content.prefixes) {
        if (reach.advertisements.empty()) continue;
        auto found = std::ranges::find(announcements, reach.prefix, &bier::Announcement::prefix);
        if (found == announcements.end())
            found = announcements.insert(found, {.prefix = reach.prefix, .owner = ownership.owner_of(reach)});
        std::ranges::copy(reach.advertisements, std::back_inserter(found->advertisements));
    }
    return announcements;
}

}  // namespace bierd::isis
