#pragma once

#include "base/result.h"

namespace bierd::edge {

/// Why a message, or a part of one, is refused.
enum class Reason : uint8_t {
    any_source_in_ssm,
    bad_checksum,
    bad_group,
    bad_hello,
    bad_ip_header,
    bad_source,
    bad_ttl,
    group_limit,
    no_router_alert,
    not_link_local,
    overlay_bad_extension,
    overlay_bad_group,
    overlay_from_outside,
    router_limit,
    source_limit,
    truncated,
};

/// The name under which it is counted.
std::string to_string(Reason reason);

using Error = ErrorOf<Reason>;
template <class T = void>
using Result = std::expected<T, Error>;

}  // namespace bierd::edge
