#include "bgp/path.h"

#include <algorithm>

#include "base/vectors.h"
#include "bier/validation.h"

namespace bierd::bgp {

std::vector<Gateway> gateways_of(std::span<const Path> paths) {
    std::vector<Gateway> gateways;
    for (const Path& path : paths) {
        if (path.via) append(gateways, path.via->gateways);
    }
    sort_unique(gateways);
    return gateways;
}

std::vector<Offer> offers_in(const BierAttribute& attribute, const IpPrefix& prefix) {
    const bier::Announcement announcement = attribute.announcement(prefix);
    const std::vector<bier::Bfr> verdicts = bier::validate(bier::Protocol::bgp, {&announcement, 1}, {});
    std::vector<Offer> offers;
    for (size_t index = 0; index < verdicts.size(); ++index) {
        const BierTlv& tlv = attribute.tlvs[index];
        const auto& usable = verdicts[index].encapsulations;
        if (!verdicts[index].is_bfr) continue;
        for (const EncapsulationTlv& encapsulation : tlv.encapsulations) {
            if (std::ranges::find(usable, encapsulation.range) == usable.end()) continue;
            offers.push_back(
                {tlv.sub_domain, tlv.bfr_id, tlv.bfr_nbr(encapsulation, prefix), encapsulation.range});
        }
    }
    return offers;
}

std::string to_string(Standing standing) {
    constexpr std::array names{"undecided", "filtered", "loop", "unreachable", "spare", "equal", "best"};
    return names.at(static_cast<size_t>(standing));
}

}  // namespace bierd::bgp
