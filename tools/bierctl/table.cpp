#include "bierctl/table.h"

#include <algorithm>

#include "base/text.h"
#include "bier/types.h"

namespace bierd::bierctl {
namespace {

size_t display_width(const std::string& text) {
    return std::ranges::count_if(text, [](char c) { return (c & 0xc0) != 0x80; });
}

}  // namespace

void Table::add(std::vector<std::string> cells) {
    for (std::string& text : cells) text = printable(text);
    cells.resize(rows_.front().size());
    rows_.push_back(std::move(cells));
}

void Table::print() const {
    std::vector<size_t> widths(rows_.front().size());
    for (const auto& row : rows_) {
        for (size_t column = 0; column < row.size(); ++column)
            widths[column] = std::max(widths[column], display_width(row[column]));
    }
    for (const auto& row : rows_) {
        std::string line;
        for (size_t column = 0; column < row.size(); ++column)
            line += row[column] + std::string(widths[column] - display_width(row[column]) + 2, ' ');
        fmt::print("{}\n", line.substr(0, line.find_last_not_of(' ') + 1));
    }
}

std::string cell(const control::Json& value) {
    if (value.empty()) return "-";
    if (value.is_string())
        return value.get_ref<const std::string&>().empty() ? "-" : value.get<std::string>();
    if (value.is_boolean()) return value.get<bool>() ? "yes" : "no";
    if (value.is_array()) return join(value, ", ", cell);
    if (value.is_object())
        return join(value.items(), ", ",
                    [](const auto& item) { return item.key() + ' ' + cell(item.value()); });
    return value.dump();
}

void print_objects(const control::Json& objects) {
    std::vector<std::string> keys;
    for (const control::Json& object : objects) {
        for (const auto& item : object.items()) {
            if (std::ranges::count(keys, item.key()) == 0) keys.push_back(item.key());
        }
    }
    if (keys.empty()) {
        fmt::print("none\n");
        return;
    }
    std::vector<std::string> headings = keys;
    for (std::string& heading : headings)
        std::ranges::transform(heading, heading.begin(), [](unsigned char c) { return std::toupper(c); });
    Table table(std::move(headings));
    for (const control::Json& object : objects) {
        std::vector<std::string> cells;
        cells.reserve(keys.size());
        for (const std::string& key : keys) cells.push_back(object.contains(key) ? cell(object[key]) : "-");
        table.add(std::move(cells));
    }
    table.print();
}

std::string describe_encapsulations(const control::Json& encapsulations) {
    return join(encapsulations, ", ", [](const control::Json& range) {
        const unsigned first = range.at("first-id");
        const unsigned last = first + range.at("max-si").get<unsigned>();
        return fmt::format("{}/{} {}{}", cell(range.at("type")), cell(range.at("bsl")), first,
                           last > first ? fmt::format("-{}", last) : "");
    });
}

std::string describe_ids(const control::Json& ids) {
    std::vector<bier::BfrId> list;
    for (const control::Json& id : ids) list.emplace_back(id.get<uint16_t>());
    return bier::format_ids(list);
}

}  // namespace bierd::bierctl
