#include "bierlab/printing.h"

#include "base/format.h"
#include "base/table.h"
#include "base/text.h"

namespace bierd::lab {
namespace {

std::string cell(const Report& record, const char* key) {
    const Report value = record.value(key, Report());
    if (value.is_array())
        return join(value, ", ", [](const Report& item) { return item.get<std::string>(); });
    return value.is_string() ? value.get<std::string>() : value.is_null() ? "-" : value.dump();
}

}  // namespace

void print_json(const Report& report) {
    fmt::print("{}\n", report.dump(2, ' ', false, Report::error_handler_t::replace));
}

void print_records(const Report& records, const std::vector<const char*>& keys) {
    Table table(texts_of(keys, upper_case));
    for (const Report& record : records)
        table.add(texts_of(keys, [&](const char* key) { return cell(record, key); }));
    table.print();
}

}  // namespace bierd::lab
