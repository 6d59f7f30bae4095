#include "config/id_ranges.h"

#include <algorithm>

namespace bierd::config {

using bier::Encapsulation;
using bier::SubDomain;

bool ranges_overlap(const Encapsulation& a, const Encapsulation& b) {
    return a.type == b.type && a.first_id != unallocated && b.first_id != unallocated &&
           a.first_id.value <= b.last_id() && b.first_id.value <= a.last_id();
}

void allocate_ids(std::vector<SubDomain>& sub_domains, RouterId router_id) {
    constexpr uint32_t block = bier::highest_si + 1;
    constexpr uint32_t first_block = 64;
    constexpr uint32_t blocks = (bier::highest_bift_id + 1) / block - first_block;
    const auto is_free = [&](const Encapsulation& wanted) {
        return std::ranges::none_of(sub_domains, [&](const SubDomain& other) {
            return std::ranges::any_of(other.encapsulations,
                                       [&](const Encapsulation& e) { return ranges_overlap(e, wanted); });
        });
    };
    // Routers get different labels, which makes a capture easier to read.
    const uint32_t start = (router_id.value * 0x9e3779b1U >> 16) % (blocks / 2);
    for (SubDomain& sub_domain : sub_domains) {
        for (Encapsulation& range : sub_domain.encapsulations) {
            // There are at most 1,792 ranges of a type, and each touches at most two of the 4,032 blocks.
            for (uint32_t at = start + sub_domain.id.value * 7 + range.bsl.code;
                 range.first_id == unallocated; ++at) {
                const Encapsulation wanted{range.type, range.bsl, range.max_si,
                                           bier::BiftId((first_block + at % blocks) * block)};
                if (is_free(wanted)) range = wanted;
            }
        }
    }
}

}  // namespace bierd::config
