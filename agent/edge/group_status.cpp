#include "edge/group_status.h"

namespace bierd::edge {

Row GroupStatus::row(Time now) const {
    std::vector<std::string> sources;
    sources.reserve(filter.sources.size());
    for (const IpAddress& source : filter.sources) sources.push_back(to_string(source));
    const bool learnt = membership != nullptr;
    return {{"group", to_string(group)},
            {"origin", std::string(origin)},
            {"interface", interface ? Field(*interface) : Field()},
            {"sub-domain", bfer ? Field(int64_t{bfer->sub_domain.value}) : Field()},
            {"bfr-id", bfer ? Field(int64_t{bfer->id.value}) : Field()},
            {"mode", std::string(filter.exclude ? "exclude" : "include")},
            {"sources", std::move(sources)},
            {"reported-by", learnt ? Field(to_string(membership->reported_by)) : Field()},
            {"expires", learnt ? Field(int64_t{(membership->last_timer() - now) / 1s}) : Field()}};
}

}  // namespace bierd::edge
