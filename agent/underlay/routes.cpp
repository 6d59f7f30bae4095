#include "underlay/routes.h"

namespace bierd::underlay {

RouteChanges changes_between(std::span<const Route> before, std::span<const Route> after) {
    RouteChanges changes;
    auto old = before.begin();
    for (const Route& route : after) {
        for (; old != before.end() && old->prefix < route.prefix; ++old) changes[old->prefix] = std::nullopt;
        const bool was_known = old != before.end() && old->prefix == route.prefix;
        if (!was_known || *old != route) changes.emplace_hint(changes.end(), route.prefix, route);
        if (was_known) ++old;
    }
    for (; old != before.end(); ++old) changes[old->prefix] = std::nullopt;
    return changes;
}

}  // namespace bierd::underlay
