#include "ospf/observe.h"

#include "ospf/version.h"

namespace bierd::ospf {

std::vector<bier::Announcement> announcements_in(bier::Protocol protocol, ByteView ospf_packet,
                                                 const bier::CodePoints& code_points, Tally& rejected) {
    const auto succeeded = [&](const auto& result) {
        if (!result) rejected.count(result.error().reason);
        return result.has_value();
    };
    Settings settings{.code_points = code_points};
    const auto envelope = make_version(protocol, settings)->open(ospf_packet);
    if (!succeeded(envelope) || envelope->type != PacketType::update) return {};

    // RFC 5838 §2.1
    if (envelope->instance_id >= 64 && envelope->instance_id < 128) settings.address_family = Family::ipv4;
    const auto version = make_version(protocol, settings);
    const auto lsas = read_update(envelope->body, version->constants().type_mask);
    if (!succeeded(lsas)) return {};

    std::vector<bier::Announcement> announcements;
    for (const auto& [header, body, checksum_is_valid] : *lsas) {
        if (!checksum_is_valid) rejected.count("bad-lsa-checksum");
        if (!checksum_is_valid || header.is_max_age()) continue;
        const auto content = version->decode(header.key, body, rejected);
        if (!succeeded(content)) continue;
        for (const BierContent& bier : content->bier) {
            if (!bier.advertisements.empty()) announcements.push_back({bier.prefix, bier.advertisements});
        }
    }
    return announcements;
}

}  // namespace bierd::ospf
