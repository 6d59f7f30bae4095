#include "bfd/reason.h"

#include <utility>

namespace bierd::bfd {

std::string to_string(Reason reason) {
    switch (reason) {
        case Reason::authentication_present: return "authentication-present";
        case Reason::bad_length: return "bad-length";
        case Reason::bad_ttl: return "bad-ttl";
        case Reason::bad_version: return "bad-version";
        case Reason::multipoint: return "multipoint";
        case Reason::no_session: return "no-session";
        case Reason::wrong_path: return "wrong-path";
        case Reason::zero_discriminator: return "zero-discriminator";
        case Reason::zero_multiplier: return "zero-multiplier";
    }
    std::unreachable();
}

}  // namespace bierd::bfd
