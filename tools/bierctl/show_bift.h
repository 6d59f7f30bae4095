#pragma once

#include "control/protocol.h"

namespace bierd::bierctl {

void print_bifts(const control::Json& bifts);
void print_bifts_as_json(const control::Json& bifts);

}  // namespace bierd::bierctl
