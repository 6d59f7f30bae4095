// What bierd answers, as text for people.
#pragma once

#include <string>
#include <vector>

#include "control/protocol.h"

namespace bierd::bierctl {

/// A JSON value as a cell: "-" for null or nothing, "yes" and "no", lists with commas, objects as "key
/// value".
std::string cell(const control::Json& value);

/// A string that cannot drive the terminal, or "-" for any other value.
std::string safe_text(const control::Json& value);
/// One column for each key that any of the objects has.
void print_objects(const control::Json& objects);

/// "mpls/256 1000-1003"
std::string describe_encapsulations(const control::Json& encapsulations);
/// "2, 5-9"
std::string describe_ids(const control::Json& ids);

}  // namespace bierd::bierctl
