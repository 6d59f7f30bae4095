#include "ospf/content.h"

#include <algorithm>

namespace bierd::ospf {

uint32_t Metrics::in(uint8_t mt_id) const {
    if (mt_id == 0) return base;
    for (const auto& [id, metric] : others) {
        if (id == mt_id) return metric;
    }
    return ls_infinity;
}

void Metrics::offer(uint8_t mt_id, uint32_t metric) {
    if (metric >= in(mt_id)) return;
    if (mt_id == 0) {
        base = metric;
        return;
    }
    std::erase_if(others, [&](const auto& other) { return other.first == mt_id; });
    others.emplace_back(mt_id, metric);
    std::ranges::sort(others);
}

}  // namespace bierd::ospf
