#pragma once

#include <string>

#include "report/subject.h"

namespace bierd::report {

/// In Prometheus's text format.
std::string metrics(const Subject& subject);

}  // namespace bierd::report
