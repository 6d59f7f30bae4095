#pragma once

#include "report/subject.h"

namespace bierd::report {

/// The reply to a `show` of a long table, in pieces that each take about a millisecond to make.
class Pager {
public:
    /// Nothing if the topic is not one of those tables.
    static std::optional<Pager> open(std::string_view topic, const Subject& subject);

    std::string next_piece(Time now);
    bool is_complete() const { return is_complete_; }

private:
    Pager(Topic topic, std::string_view key, std::vector<router::NamedEngine> engines);

    Topic topic_;
    std::string opening_;
    std::vector<router::NamedEngine> engines_;
    size_t engine_at_ = 0;
    Listing listing_;
    bool has_rows_ = false;
    bool is_complete_ = false;
};

}  // namespace bierd::report
