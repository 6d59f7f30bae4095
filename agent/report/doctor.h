#pragma once

#include "report/subject.h"

namespace bierd::report {

struct Diagnosis {
    std::vector<Problem> problems;
    /// Worth knowing, but nothing is wrong: the BFERs that have no backup.
    std::vector<Problem> notes;
};

Diagnosis diagnose(const Subject& subject);

}  // namespace bierd::report
