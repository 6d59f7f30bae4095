#include "edge/reason.h"

#include <utility>

namespace bierd::edge {

std::string to_string(Reason reason) {
    switch (reason) {
        case Reason::any_source_in_ssm: return "any-source-in-ssm";
        case Reason::bad_checksum: return "bad-checksum";
        case Reason::bad_group: return "bad-group";
        case Reason::bad_hello: return "bad-hello";
        case Reason::bad_ip_header: return "bad-ip-header";
        case Reason::bad_source: return "bad-source";
        case Reason::bad_ttl: return "bad-ttl";
        case Reason::group_limit: return "group-limit";
        case Reason::no_router_alert: return "no-router-alert";
        case Reason::not_link_local: return "not-link-local";
        case Reason::overlay_bad_extension: return "overlay-bad-extension";
        case Reason::overlay_bad_group: return "overlay-bad-group";
        case Reason::overlay_from_outside: return "overlay-from-outside";
        case Reason::router_limit: return "router-limit";
        case Reason::source_limit: return "source-limit";
        case Reason::truncated: return "truncated";
    }
    std::unreachable();
}

}  // namespace bierd::edge
