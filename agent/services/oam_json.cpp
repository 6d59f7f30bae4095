#include "services/oam_json.h"

#include <nlohmann/json.hpp>

#include "base/text.h"

namespace bierd::services {
namespace {

using nlohmann::ordered_json;

ordered_json id_array(const oam::Ids& ids) {
    ordered_json array = ordered_json::array();
    for (const bier::BfrId id : ids) array.push_back(id.value);
    return array;
}

double in_milliseconds(Duration duration) {
    return (duration / 1us) / 1000.0;
}

template <class T>
ordered_json text_or_null(const std::optional<T>& value) {
    return value ? ordered_json(to_string(*value)) : ordered_json();
}

ordered_json hop_json(const oam::TraceResult& result, size_t index) {
    const oam::Hop& hop = result.hops[index];
    return {{"hop", index},
            {"parent", hop.parent ? ordered_json(*hop.parent) : ordered_json()},
            {"ttl", hop.depth},
            {"bfr-prefix", to_string(IpPrefix::host(hop.bfr_prefix))},
            {"bfr-ids", id_array(hop.carried)},
            {"interface", hop.exit ? ordered_json(printable(hop.exit->interface)) : ordered_json()},
            {"tunnel", text_or_null(hop.exit ? hop.exit->tunnel : std::nullopt)},
            {"answered", hop.answered},
            {"rtt-ms", hop.round_trip ? ordered_json(in_milliseconds(*hop.round_trip)) : ordered_json()},
            {"delivered", hop.delivered ? ordered_json(hop.delivered->value) : ordered_json()}};
}

}  // namespace

Result<oam::Request> read_probe_request(const ordered_json& request) {
    oam::Request probe;
    const auto ids = request.find("bfr-ids");
    const bool is_text = ids != request.end() && ids->is_string();
    if (is_text) probe.ids = bier::parse_ids(ids->get<std::string>());
    if (!probe.ids && !(is_text && *ids == "all")) {
        return fail("bad-request", "expected BFR-ids from 1 to 65535, such as 2,5-9, or all");
    }

    std::optional<Error> error;
    const auto number = [&](const char* key, double min, double max) -> std::optional<double> {
        const auto found = request.find(key);
        if (found == request.end() || found->is_null()) return std::nullopt;
        if (found->is_number() && found->get<double>() >= min && found->get<double>() <= max)
            return found->get<double>();
        error = fail("bad-request", "the {} must be a number from {} to {}", key, min, max).error();
        return std::nullopt;
    };
    if (const auto id = number("sub-domain", 0, 255))
        probe.sub_domain = bier::SubDomainId(static_cast<uint8_t>(*id));
    if (const auto entropy = number("entropy", 0, 0xfffff)) probe.entropy = static_cast<uint32_t>(*entropy);
    if (const auto seconds = number("timeout", 0.01, 60)) {
        probe.timeout = std::chrono::duration_cast<Duration>(std::chrono::duration<double>(*seconds));
    }
    if (const auto bits = number("bsl", 64, 4096)) {
        probe.bsl = bier::Bsl::of_bits(static_cast<unsigned>(*bits));
        if (!probe.bsl) return fail("bad-request", "the bsl must be a power of two");
    }
    if (error) return std::unexpected(*error);
    return probe;
}

ordered_json probe_json(const oam::PingResult& result) {
    ordered_json replies = ordered_json::array();
    for (const auto& [id, reply] : result.replies) {
        const auto prefix =
            reply.bfr_prefix ? std::optional(IpPrefix::host(*reply.bfr_prefix)) : std::nullopt;
        replies.push_back({{"bfr-id", id.value},
                           {"bfr-prefix", text_or_null(prefix)},
                           {"rtt-ms", in_milliseconds(reply.round_trip)}});
    }
    return {{"replies", std::move(replies)}, {"missing", id_array(result.missing)}};
}

ordered_json probe_json(const oam::TraceResult& result) {
    ordered_json hops = ordered_json::array();
    for (size_t index = 0; index < result.hops.size(); ++index) hops.push_back(hop_json(result, index));
    ordered_json losses = ordered_json::array();
    oam::Ids missing;
    for (const oam::Loss& loss : result.losses) {
        missing.insert(loss.ids.begin(), loss.ids.end());
        losses.push_back({{"hop", loss.hop},
                          {"bfr-prefix", hops[loss.hop]["bfr-prefix"]},
                          {"bfr-ids", id_array(loss.ids)},
                          {"reason", loss.reason},
                          {"message", loss.message}});
    }
    return {{"hops", std::move(hops)},
            {"losses", std::move(losses)},
            {"reached", id_array(result.reached)},
            {"missing", id_array(missing)}};
}

}  // namespace bierd::services
