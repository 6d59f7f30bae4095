#pragma once

#include "base/result.h"

namespace bierd::bfd {

/// Why a packet is refused.
enum class Reason : uint8_t {
    authentication_present,
    bad_length,
    bad_ttl,
    bad_version,
    multipoint,
    no_session,
    wrong_path,
    zero_discriminator,
    zero_multiplier,
};

/// The name under which it is counted.
std::string to_string(Reason reason);

using Error = ErrorOf<Reason>;
template <class T = void>
using Result = std::expected<T, Error>;

}  // namespace bierd::bfd
