#pragma once

#include <any>
#include <optional>
#include <utility>

#include "base/report.h"

namespace bierd {

/// Lists tables a page at a time. For each page the engine walks all of its tables in the same order, and the
/// listing skips what it has had. It holds on to a key only, so the tables may change between two pages.
class Listing {
public:
    explicit Listing(size_t page_size) : page_size_(page_size) {}

    /// Calls `describe` with the entries of an ordered map that belong on this page. It is to add() their
    /// rows.
    template <class Map, class Describe>
    void walk(const Map& table, Describe describe) {
        if (tables_walked_++ != tables_finished_) return;
        const auto* resume_at = std::any_cast<typename Map::key_type>(&next_key_);
        std::optional<typename Map::key_type> previous;
        for (auto entry = resume_at != nullptr ? table.lower_bound(*resume_at) : table.begin();
             entry != table.end(); ++entry) {
            // A multimap can be resumed only at the first entry of a key.
            if (entries_described_ >= page_size_ && previous != entry->first) {
                next_key_ = entry->first;
                return;
            }
            describe(*entry);
            ++entries_described_;
            previous = entry->first;
        }
        next_key_.reset();
        ++tables_finished_;
    }

    void add(Row row) { rows_.push_back(std::move(row)); }

    /// Ends the page.
    std::vector<Row> take_page() {
        is_complete_ = tables_finished_ >= std::exchange(tables_walked_, 0);
        entries_described_ = 0;
        return std::exchange(rows_, {});
    }
    /// The page that was taken last had the last row.
    bool is_complete() const { return is_complete_; }

private:
    size_t page_size_;
    size_t tables_finished_ = 0;
    std::any next_key_;
    bool is_complete_ = false;

    // Of the current page.
    size_t tables_walked_ = 0;
    size_t entries_described_ = 0;
    std::vector<Row> rows_;
};

}  // namespace bierd
