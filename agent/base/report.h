// What engines tell the operator, free of any output format.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace bierd {

/// Events counted by kebab-case reason.
class Tally {
public:
    void count(std::string_view reason, uint64_t times = 1) { counts_[std::string(reason)] += times; }

    uint64_t operator[](std::string_view reason) const {
        const auto found = counts_.find(reason);
        return found == counts_.end() ? 0 : found->second;
    }

    auto begin() const { return counts_.begin(); }
    auto end() const { return counts_.end(); }

private:
    std::map<std::string, uint64_t, std::less<>> counts_;
};

struct NestedRow;

/// One row of `bierctl show`: a JSON object, with kebab-case keys in this order. monostate is null.
using Field = std::variant<std::monostate, bool, int64_t, std::string, std::vector<std::string>,
                           std::vector<int64_t>, std::vector<NestedRow>>;
using Row = std::vector<std::pair<std::string, Field>>;

struct NestedRow {
    Row fields;

    bool operator==(const NestedRow&) const = default;
};

inline Field text_or_null(std::string text) {
    return text.empty() ? Field() : Field(std::move(text));
}

/// One finding of `bierctl doctor`.
struct Problem {
    std::string kind;  ///< Kebab-case and stable, for scripts.
    std::string message;
    std::string remedy;

    bool operator==(const Problem&) const = default;
};

}  // namespace bierd
