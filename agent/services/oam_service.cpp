#include "services/oam_service.h"

#include <nlohmann/json.hpp>
#include <random>

#include "services/oam_json.h"

namespace bierd::services {

OamService::OamService(Context context, std::function<void(const bier::Packet&)> send)
    : Service(std::move(context)),
      send_(std::move(send)),
      engine_(std::random_device()(), calendar_offset()) {}

void OamService::receive(const bier::Packet& packet) {
    engine_.receive(packet, io::EventLoop::now());
    settle();
}

void OamService::start(const nlohmann::ordered_json& request, const Done& done) {
    const auto probe = read_probe_request(request);
    if (!probe) {
        done(std::unexpected(probe.error()));
        return;
    }
    const auto report = [done](const auto& result) { done(probe_json(result)); };
    const bool is_trace = request.contains("command") && request["command"] == "trace";
    const auto started = is_trace ? engine_.trace(*probe, report) : engine_.ping(*probe, report);
    if (!started) done(std::unexpected(started.error()));
    settle();
}

void OamService::flush() {
    engine_.advance(io::EventLoop::now());
    for (const bier::Packet& packet : engine_.take_packets()) send_(packet);
}

}  // namespace bierd::services
