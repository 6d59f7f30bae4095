#pragma once

#include <string>
#include <string_view>

#include "yaml/document.h"

namespace bierd::yaml {

/// UTF-8 with Unix line ends, from a file as an editor saved it. Bytes of a legacy code page pass through:
/// they do no harm in a comment, and the parser refuses them in a value.
std::string normalise(std::string_view bytes, Errors& errors);

}  // namespace bierd::yaml
