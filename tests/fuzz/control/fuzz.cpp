#include <cstdint>
#include <cstdlib>

#include "bier/types.h"
#include "control/protocol.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    using namespace bierd;
    const auto request = control::parse_request({reinterpret_cast<const char*>(data), size});
    if (!control::Json::accept(control::reply_line(request))) std::abort();
    if (!request) return 0;
    for (const control::Json& value : *request) {
        const auto ids = value.is_string() ? bier::parse_ids(value.get<std::string>()) : std::nullopt;
        if (ids && bier::parse_ids(bier::format_ids(*ids)) != ids) std::abort();
    }
    return 0;
}
