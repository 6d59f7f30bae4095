#include "bgp/observe.h"

#include "bgp/wire/update.h"

namespace bierd::bgp {
namespace {

void observe_update(ByteView body, Observer::Seen& seen) {
    // The OPEN messages may not be in the capture, so the size of AS numbers is found by trying.
    auto update = Update::decode(body, {.four_octet_as = true, .internal = true});
    if (update && !update->faults.empty()) {
        auto narrow = Update::decode(body, {.four_octet_as = false, .internal = true});
        if (narrow && narrow->faults.size() < update->faults.size()) update = std::move(narrow);
    }
    if (!update) {
        seen.faults.push_back({name_of(update.error().cause), update.error().detail});
        return;
    }
    for (const Update::Reached& reached : update->reached) {
        for (const LabeledNlri& route : reached.routes) {
            const IpPrefix& prefix = route.nlri.prefix;
            if (update->attributes.bier)
                seen.announcements.push_back(update->attributes.bier->announcement(prefix));
            for (const Error& fault : update->faults) {
                seen.faults.push_back({fault.reason, fmt::format("{}: {}", prefix, fault.message)});
            }
        }
    }
    if (!update->reached.empty()) return;
    for (const Error& fault : update->faults) {
        if (fault.reason != "unsupported-family") seen.faults.push_back(fault);
    }
}

}  // namespace

Observer::Seen Observer::read(ByteView bytes) {
    Seen seen;
    input_.insert(input_.end(), bytes.begin(), bytes.end());
    Reader stream(input_);
    while (true) {
        // Other speakers may have agreed on longer messages than we take.
        const auto message = read_message(stream, UINT16_MAX);
        if (!message) {
            stream.skip(1);  // On to the next marker.
        } else if (!*message) {
            break;
        } else if ((*message)->type == MessageType::update) {
            observe_update((*message)->body, seen);
        }
    }
    input_.erase(input_.begin(), input_.end() - static_cast<ptrdiff_t>(stream.remaining()));
    return seen;
}

}  // namespace bierd::bgp
