#include "oam/engine.h"

#include <algorithm>

#include "base/log.h"
#include "oam/responder.h"

namespace bierd::oam {

void Engine::receive(const bier::Packet& packet, Time now) {
    if (const auto processed = process(packet, now); !processed) {
        rejected_.count(processed.error().reason);
        log::warning("OAM: {}", processed.error().message);
    }
}

Result<> Engine::process(const bier::Packet& packet, Time now) {
    const auto echo = Echo::decode(packet.payload);
    if (!echo) return std::unexpected(echo.error());
    if (echo->header.type == MessageType::request) {
        auto replies = respond(packet, *echo, *tables_, links_, ntp_time(now));
        if (!replies) return std::unexpected(replies.error());
        std::ranges::move(*replies, std::back_inserter(packets_));
    }
    if (echo->flaw) {
        return fail(echo->flaw->code == ReturnCode::malformed ? "malformed" : "unsupported-tlv",
                    "cannot read the echo message beyond byte {}", echo->flaw->offset);
    }
    if (echo->header.type == MessageType::request) return {};

    if (const auto probe = probes_.find(echo->header.handle); probe != probes_.end()) {
        probe->second->hear(*echo, now);
    } else {
        rejected_.count("late-reply");
    }
    return {};
}

Result<> Engine::ping(const Request& request, Ping::Done done) {
    const auto planned = plan(request);
    if (!planned) return std::unexpected(planned.error());
    probes_[planned->handle] = std::make_unique<Ping>(*planned, std::move(done));
    return {};
}

Result<> Engine::trace(const Request& request, Trace::Done done) {
    const auto planned = plan(request);
    if (!planned) return std::unexpected(planned.error());
    const bier::Bifts& bifts = *bier::find_bifts(*tables_, planned->sub_domain, planned->bsl);
    probes_[planned->handle] = std::make_unique<Trace>(*planned, bifts, links_, std::move(done));
    return {};
}

void Engine::advance(Time now) {
    for (auto& [handle, probe] : probes_) probe->advance(now, ntp_time(now), packets_);
    std::erase_if(probes_, [](const auto& entry) { return entry.second->is_finished(); });
}

Time Engine::next_deadline() const {
    Time next = never;
    for (const auto& [handle, probe] : probes_) next = std::min(next, probe->next_deadline());
    return next;
}

Result<const bier::Bifts*> Engine::choose_bifts(const Request& request) const {
    const auto rank = [](const bier::Bifts& bifts) {
        return std::pair(bifts.own_id == bier::no_bfr_id, bifts.sub_domain);
    };
    if (tables_->empty()) return fail("no-table", "this router has no BIER tables yet");
    const auto sub_domain =
        request.sub_domain.value_or(std::ranges::min_element(*tables_, {}, rank)->sub_domain);
    const bier::Bifts* bifts = bier::find_imposing_bifts(*tables_, sub_domain);
    if (bifts == nullptr) return fail("no-table", "this router is not in sub-domain {}", sub_domain);
    if (request.bsl) bifts = bier::find_bifts(*tables_, sub_domain, *request.bsl);
    if (bifts == nullptr)
        return fail("no-table", "sub-domain {} has no encapsulation with BSL {}", sub_domain, *request.bsl);
    if (bifts->own_id == bier::no_bfr_id) {
        return fail("no-bfr-id",
                    "this router has no BFR-id in use in sub-domain {}, and replies travel by BIER, so none "
                    "could reach it: probe from a router that has one",
                    sub_domain);
    }
    return bifts;
}

Result<Plan> Engine::plan(const Request& request) {
    if (probes_.size() >= max_probes) return fail("probe-limit", "{} probes are running already", max_probes);
    const auto chosen = choose_bifts(request);
    if (!chosen) return std::unexpected(chosen.error());
    const bier::Bifts& bifts = **chosen;
    Ids ids;
    if (request.ids) {
        ids.insert(request.ids->begin(), request.ids->end());
    } else {
        for (const bier::Entry& entry : bifts.entries) ids.insert(entry.bfr_id);
        ids.erase(bifts.own_id);
    }
    if (ids.empty())
        return fail("no-bfer", "this router knows no other BFER in sub-domain {}", bifts.sub_domain);
    return Plan{bifts.sub_domain, bifts.bsl,       bifts.own_id,    bifts.set_count(),
                std::move(ids),   request.entropy, request.timeout, next_handle_++};
}

uint64_t Engine::ntp_time(Time now) const {
    constexpr std::chrono::seconds from_1900_to_1970{2'208'988'800};
    const std::chrono::nanoseconds time = now.time_since_epoch() + unix_offset_ + from_1900_to_1970;
    return static_cast<uint64_t>(time / 1s) << 32 |
           (static_cast<uint64_t>((time % 1s).count()) << 32) / std::nano::den;
}

}  // namespace bierd::oam
