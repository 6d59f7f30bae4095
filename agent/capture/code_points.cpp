#include "capture/code_points.h"

#include <algorithm>
#include <map>

#include "base/text.h"

namespace bierd::capture {

Result<CodePoints> CodePoints::parse(std::string_view text) {
    CodePoints all;
    const std::map<std::string, bier::CodePoints*> protocols{
        {"ospfv2", &all.ospfv2}, {"ospfv3", &all.ospfv3}, {"isis", &all.isis}};
    std::map<std::string, uint16_t*> settings;
    for (const auto& [protocol, points] : protocols) {
        settings[protocol + ".bier"] = &points->bier;
        settings[protocol + ".mpls"] = &points->mpls;
        settings[protocol + ".non-mpls"] = &points->non_mpls;
    }

    while (!text.empty()) {
        const std::string_view item = text.substr(0, text.find(','));
        text.remove_prefix(std::min(text.size(), item.size() + 1));
        const size_t equals = item.find('=');
        const auto setting = settings.find(lower_case(item.substr(0, equals)));
        if (equals == std::string_view::npos || setting == settings.end()) {
            return fail("bad-code-point",
                        "expected PROTOCOL.TLV=NUMBER, with ospfv2, ospfv3 or isis and with bier, mpls or "
                        "non-mpls, found '{}'",
                        printable(item));
        }
        const unsigned highest = setting->first.starts_with("isis") ? UINT8_MAX : UINT16_MAX;
        const unsigned number = parse_number<unsigned>(item.substr(equals + 1)).value_or(0);
        if (number < 1 || number > highest) {
            return fail("bad-code-point", "{} takes a number from 1 to {}, found '{}'", setting->first,
                        highest, printable(item.substr(equals + 1)));
        }
        *setting->second = number;
    }
    for (const auto& [protocol, points] : protocols) {
        if (points->mpls == points->non_mpls) {
            return fail("bad-code-point", "{0}.mpls and {0}.non-mpls need different code points", protocol);
        }
    }
    return all;
}

}  // namespace bierd::capture
