#include "services/edge_service.h"

#include <sstream>

namespace bierd::services {
namespace {

/// The file has a line "FAMILY INTERFACE" for each link that this router forwards on.
edge::Roles load_roles(const io::StateFile& file) {
    edge::Roles roles;
    std::istringstream lines(file.load().value_or(""));
    for (std::string family, name; lines >> family >> name;) {
        roles.emplace(name, family == to_string(Family::ipv4) ? Family::ipv4 : Family::ipv6);
    }
    return roles;
}

/// The file has a line "SUB-DOMAIN BFR-ID" for each BFER that takes part in the overlay.
std::set<edge::Bfer> load_speakers(const io::StateFile& file) {
    std::set<edge::Bfer> speakers;
    std::istringstream lines(file.load().value_or(""));
    for (uint16_t sub_domain = 0, id = 0; lines >> sub_domain >> id;) {
        speakers.insert({bier::SubDomainId(sub_domain), bier::BfrId(id)});
    }
    return speakers;
}

void save_or_remove(const io::StateFile& file, const std::string& lines) {
    if (lines.empty()) {
        file.remove();
    } else {
        file.save(lines);
    }
}

}  // namespace

EdgeService::EdgeService(Context context, const edge::Settings& settings,
                         std::function<void(const bier::Packet&)> send)
    : Service(std::move(context)),
      send_(std::move(send)),
      state_file_(this->context().run_dir / "edge.state", 1),
      speakers_file_(this->context().run_dir / "overlay.state", 1),
      saved_roles_(this->context().restarting ? std::optional(load_roles(state_file_)) : std::nullopt),
      engine_(this->context().router_id, settings, saved_roles_, io::EventLoop::now()) {
    if (this->context().restarting) engine_.expect(load_speakers(speakers_file_));
}

void EdgeService::configure(const edge::Settings& settings) {
    engine_.configure(settings, io::EventLoop::now());
    settle();
}

void EdgeService::set_links(const Links& links) {
    engine_.set_links(links, io::EventLoop::now());
    settle();
}

void EdgeService::set_tables(const std::shared_ptr<const bier::Tables>& tables) {
    engine_.set_tables(*tables, io::EventLoop::now());
    settle();
}

void EdgeService::receive(const bier::Packet& packet) {
    engine_.receive(packet, io::EventLoop::now());
    settle();
}

void EdgeService::withdraw() {
    engine_.withdraw(io::EventLoop::now());
    settle();
}

std::vector<Problem> EdgeService::problems() const {
    std::vector<Problem> problems = engine_.problems();
    if (socket_failure_) {
        problems.push_back({"edge-socket", "IGMP and MLD are not heard: " + socket_failure_->message,
                            "run bierd with CAP_NET_RAW, on a kernel with packet sockets"});
    }
    return problems;
}

// After the process was held up, hellos that have arrived must count before their senders time out.
void EdgeService::advance(Time now) {
    for (const auto& [interface, socket] : sockets_) socket->read_batch();
    engine_.advance(now);
}

void EdgeService::flush() {
    engine_.advance(io::EventLoop::now());
    const std::set<IfIndex> active = engine_.active_interfaces();
    socket_failure_.reset();
    for (const IfIndex interface : active) {
        if (!sockets_.contains(interface)) open_socket(interface);
    }
    for (const edge::Transmission& transmission : engine_.take_link_packets()) {
        const auto socket = sockets_.find(transmission.interface);
        if (socket == sockets_.end()) continue;
        // The goodbye on an interface that has gone down is bound to fail.
        if (const auto sent = socket->second->send(transmission); !sent && active.contains(socket->first)) {
            log::warning("edge interface {}: {}", transmission.interface, sent.error().message);
        }
    }
    std::erase_if(sockets_, [&](const auto& entry) { return !active.contains(entry.first); });
    for (const bier::Packet& packet : engine_.take_domain_packets()) send_(packet);
    save_roles();
    save_speakers();
}

void EdgeService::open_socket(IfIndex interface) {
    const auto receive = [this, interface](Family family, ByteView packet, bool outgoing) {
        engine_.receive(interface, family, packet, outgoing, io::EventLoop::now());
    };
    auto socket = EdgeSocket::open(context().loop, interface, receive, [this] { settle(); });
    if (socket) {
        sockets_[interface] = std::move(*socket);
    } else {
        log::error("edge interface {}: {}", interface, socket.error().message);
        socket_failure_ = socket.error();
    }
}

void EdgeService::save_roles() {
    edge::Roles roles = engine_.legacy();
    if (roles == saved_roles_) return;
    std::string lines;
    for (const auto& [name, family] : roles) lines += fmt::format("{} {}\n", family, name);
    save_or_remove(state_file_, lines);
    saved_roles_ = std::move(roles);
}

void EdgeService::save_speakers() {
    const auto speakers = engine_.take_speakers();
    if (!speakers) return;
    std::string lines;
    for (const auto& [sub_domain, id] : *speakers) lines += fmt::format("{} {}\n", sub_domain, id);
    save_or_remove(speakers_file_, lines);
}

}  // namespace bierd::services
