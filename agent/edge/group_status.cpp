#include "edge/group_status.h"

#include "base/text.h"

namespace bierd::edge {

Row GroupStatus::row(Time now) const {
    const bool learnt = membership != nullptr;
    return {{"group", to_string(group)},
            {"origin", std::string(origin)},
            {"interface", interface ? Field(*interface) : Field()},
            {"sub-domain", bfer ? Field(int64_t{bfer->sub_domain.value}) : Field()},
            {"bfr-id", bfer ? Field(int64_t{bfer->id.value}) : Field()},
            {"mode", std::string(filter.exclude ? "exclude" : "include")},
            {"sources", texts_of(filter.sources)},
            {"reported-by", learnt ? Field(to_string(membership->reported_by)) : Field()},
            {"expires", learnt ? Field(int64_t{(membership->last_timer() - now) / 1s}) : Field()}};
}

}  // namespace bierd::edge
