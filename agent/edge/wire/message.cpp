#include "edge/wire/message.h"

#include <algorithm>

namespace bierd::edge {
namespace {

size_t size_of(const Record& record) {
    return 4 + (1 + record.sources.size()) * record.group.bytes().size();
}

/// At least one part, which may be empty.
std::vector<std::vector<IpAddress>> split_sources(const IpAddress& group,
                                                  std::span<const IpAddress> sources) {
    const size_t most = (max_content_size - 4) / group.bytes().size() - 1;
    std::vector<std::vector<IpAddress>> parts;
    do {
        const auto part = sources.first(std::min(most, sources.size()));
        parts.emplace_back(part.begin(), part.end());
        sources = sources.subspan(part.size());
    } while (!sources.empty());
    return parts;
}

}  // namespace

std::vector<Report> pack_reports(const std::vector<Record>& records) {
    std::vector<Report> reports(1);
    size_t used = 0;
    for (const Record& whole : records) {
        RecordType type = whole.type;
        for (auto& sources : split_sources(whole.group, whole.sources)) {
            Record part{type, whole.group, std::move(sources)};
            if (used + size_of(part) > max_content_size) {
                reports.emplace_back();
                used = 0;
            }
            used += size_of(part);
            reports.back().records.push_back(std::move(part));
            if (whole.excludes()) break;
            // A second TO_IN would take back the first.
            if (type == RecordType::to_include) type = RecordType::allow;
        }
    }
    return reports;
}

std::vector<Query> pack_queries(const Query& query) {
    std::vector<Query> queries;
    for (auto& sources : split_sources(query.group, query.sources)) {
        queries.emplace_back(query).sources = std::move(sources);
    }
    return queries;
}

}  // namespace bierd::edge
