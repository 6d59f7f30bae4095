#include "bgp/decision.h"

#include <algorithm>
#include <tuple>

namespace bierd::bgp {
namespace {

// RFC 4271 §6.3 (b). Otherwise such a route would follow our default route, away from the neighbour.
bool has_next_hop_off_link(const Path& path) {
    const Neighbor& from = *path.from;
    const bool one_hop_away = !from.internal && from.gateway && from.settings.multihop.value_or(1) == 1;
    return one_hop_away && path.via->next_hop.address.is_v4() && path.via->cost.by != ResolvedBy::link;
}

Standing eligibility(const Instance& instance, const Nlri& nlri, const Path& path) {
    if (path.from == nullptr) return Standing::spare;
    if (path.age(nlri) == Age::expired) return Standing::undecided;
    const Attributes& attributes = *path.attributes;
    const auto& list = path.from->settings.import_list;
    if (list && !list->permits(nlri.prefix)) return Standing::filtered;
    // RFC 4271 §9.1.2 and RFC 4456 §8
    if (attributes.as_path.contains(instance.settings.as) || attributes.originator == instance.id ||
        std::ranges::count(attributes.cluster_list, instance.cluster_id()) > 0) {
        return Standing::loop;
    }
    // RFC 4271 §9.1.2.1
    if (path.via->gateways.empty() || path.via->bgp_route == nlri.prefix) return Standing::unreachable;
    return has_next_hop_off_link(path) ? Standing::unreachable : Standing::spare;
}

template <class Predicate>
void keep_if(std::span<Path>& paths, Predicate predicate) {
    paths = paths.first(std::partition(paths.begin(), paths.end(), predicate) - paths.begin());
}

template <class Key>
void keep_least(std::span<Path>& paths, Key key) {
    const auto least = key(*std::ranges::min_element(paths, {}, key));
    keep_if(paths, [&](const Path& path) { return key(path) == least; });
}

// §9.1.2.2 (c): only routes from the same AS are compared, so this is no ordering.
void keep_lowest_med(std::span<Path>& paths) {
    std::map<uint32_t, uint32_t> lowest;
    const auto med = [](const Path& path) { return path.attributes->med.value_or(0); };
    for (const Path& path : paths) {
        uint32_t& so_far =
            lowest.try_emplace(path.attributes->as_path.neighbor_as(), UINT32_MAX).first->second;
        so_far = std::min(so_far, med(path));
    }
    keep_if(paths,
            [&](const Path& path) { return med(path) == lowest[path.attributes->as_path.neighbor_as()]; });
}

void keep_equal_best(std::span<Path>& paths) {
    keep_least(paths, [](const Path& path) {
        return std::tuple(path.from != nullptr, -int64_t{path.preference()},
                          path.attributes->as_path.length(), path.attributes->origin);
    });
    if (paths.size() == 1) return;
    keep_lowest_med(paths);
    // §9.1.2.2 (d) and (e)
    keep_least(paths, [](const Path& path) { return std::pair(path.from->internal, path.via->cost); });
    // Only the best is passed on, so among equals it should be one that has the BIER attribute.
    std::ranges::sort(paths, {}, [](const Path& path) {
        return std::tuple(path.bier() == nullptr, path.attributes->originator.value_or(path.from->id),
                          path.attributes->cluster_list.size(), path.from->settings.address,
                          path.from->gateway);
    });
    // Reflectors that are next hops would loop traffic between them, unless each step shortens this list.
    const size_t reflections = paths.front().attributes->cluster_list.size();
    const auto longer = std::ranges::stable_partition(
        paths, [&](const Path& path) { return path.attributes->cluster_list.size() == reflections; });
    paths = paths.first(paths.size() - longer.size());
}

}  // namespace

void decide(const Instance& instance, const Nlri& nlri, std::span<Path> paths) {
    for (Path& path : paths) path.standing = eligibility(instance, nlri, path);
    keep_if(paths, [](const Path& path) { return path.standing == Standing::spare; });
    if (paths.empty()) return;
    if (paths.size() > 1) keep_equal_best(paths);
    for (Path& path : paths.first(std::min<size_t>(paths.size(), instance.settings.max_paths))) {
        path.standing = Standing::equal;
    }
    paths.front().standing = Standing::best;
}

std::span<const Path> chosen(std::span<const Path> paths) {
    const auto end =
        std::ranges::find_if(paths, [](const Path& path) { return path.standing < Standing::equal; });
    return {paths.begin(), end};
}

}  // namespace bierd::bgp
