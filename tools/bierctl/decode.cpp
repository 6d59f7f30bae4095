#include "bierctl/decode.h"

#include "bierctl/client.h"
#include "bierctl/json_text.h"
#include "capture/file.h"
#include "control/bfr_json.h"

namespace bierd::bierctl {
namespace {

using control::Json;

Json decoded_bfr(const capture::SeenBfr& seen) {
    Json row{{"frame", seen.frame}, {"protocol", to_string(seen.protocol)}};
    row.update(control::to_json(seen.bfr));
    return row;
}

Json decoded_packet(const capture::SeenPacket& seen) {
    const bier::Header& header = seen.header;
    return {{"frame", seen.frame},
            {"type", to_string(header.type)},
            {"tunnel", seen.tunnel ? Json(to_string(*seen.tunnel)) : Json()},
            {"bift-id", header.bift_id.value},
            {"tc", header.traffic_class},
            {"ttl", header.ttl},
            {"bsl", header.bits.bsl().bits()},
            {"entropy", header.entropy},
            {"oam", header.oam},
            {"dscp", header.dscp},
            {"proto", std::to_underlying(header.proto)},
            {"bfir-id", header.bfir_id.value},
            {"bits", header.bits.positions()}};
}

Json decoded_file(const capture::Findings& findings) {
    Json all{{"frames", findings.frames},
             {"bfrs", Json::array()},
             {"packets", Json::array()},
             {"faults", Json::array()}};
    for (const capture::SeenBfr& seen : findings.bfrs) all["bfrs"].push_back(decoded_bfr(seen));
    for (const capture::SeenPacket& seen : findings.packets) all["packets"].push_back(decoded_packet(seen));
    for (const capture::Fault& fault : findings.faults) {
        all["faults"].push_back(
            {{"frame", fault.frame}, {"reason", fault.reason}, {"message", fault.message}});
    }
    return all;
}

void print_decoded(Json all) {
    for (Json& bfr : all["bfrs"]) bfr["encapsulations"] = describe_encapsulations(bfr["encapsulations"]);
    for (Json& packet : all["packets"]) packet["bits"] = describe_ids(packet["bits"]);
    fmt::print("Advertisements\n");
    print_objects(all["bfrs"]);
    fmt::print("\nPackets\n");
    print_objects(all["packets"]);
    if (all["faults"].empty()) return;
    fmt::print("\nNot decoded\n");
    print_objects(all["faults"]);
}

}  // namespace

int decode(const std::string& file, const std::string& code_points, bool json) {
    const auto points = capture::CodePoints::parse(code_points);
    if (!points) {
        report_failure(points.error());
        return exit_usage;
    }
    const auto findings = capture::read_file(file, *points);
    if (!findings) return report_failure(findings.error());
    if (json) {
        print_json(decoded_file(*findings));
    } else {
        print_decoded(decoded_file(*findings));
    }
    return findings->damage ? report_failure(*findings->damage) : 0;
}

}  // namespace bierd::bierctl
