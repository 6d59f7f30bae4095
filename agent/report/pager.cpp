#include "report/pager.h"

#include "control/protocol.h"

namespace bierd::report {
namespace {

constexpr size_t rows_per_page = 128;

}  // namespace

std::optional<Pager> Pager::open(std::string_view topic, const Subject& subject) {
    if (topic == "database") return Pager(Topic::database, "database", subject.engines);
    if (topic == "routes") return Pager(Topic::routes, "routes", subject.engines);
    if (topic == "flows") return Pager(Topic::flows, "flows", subject.engines);
    if (topic == "groups") return Pager(Topic::groups, "groups", subject.engines);
    if (topic == "bfd") return Pager(Topic::bfd_sessions, "sessions", subject.engines);
    return std::nullopt;
}

Pager::Pager(Topic topic, std::string_view key, std::vector<router::NamedEngine> engines)
    : topic_(topic),
      opening_(fmt::format(R"({{"result":{{"{}":[)", key)),
      engines_(std::move(engines)),
      listing_(rows_per_page) {
    // A reload closes a transport's sockets by letting go of it.
    std::erase_if(engines_,
                  [](const auto& named) { return named.kind == router::NamedEngine::Kind::transport; });
}

std::string Pager::next_piece(Time now) {
    std::string piece = std::exchange(opening_, {});
    const router::NamedEngine& named = engines_[engine_at_];
    named.engine->list(topic_, listing_, now);
    for (Row& row : listing_.take_page()) {
        if (topic_ == Topic::database) row.emplace(row.begin(), "protocol", named.name);
        if (has_rows_) piece += ',';
        has_rows_ = true;
        piece += control::dump(control::to_json(row));
    }
    if (listing_.is_complete()) {
        listing_ = Listing(rows_per_page);
        is_complete_ = ++engine_at_ == engines_.size();
    }
    return is_complete_ ? piece + "]}}\n" : piece;
}

}  // namespace bierd::report
