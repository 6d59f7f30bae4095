// IGMP or MLD inside BIER (draft-ietf-bier-mld-06): the wrapping of messages.
#pragma once

#include "edge/outbox.h"
#include "edge/overlay/domain.h"
#include "edge/settings.h"
#include "edge/wire/message.h"

namespace bierd::edge {

struct Sender {
    RouterId router_id;
    /// Drawn for each process. A router id would not do: two routers that never meet may have the same.
    uint32_t identity = 0;
};

class Channel {
public:
    struct Received {
        Bfer from;
        IpAddress identity;  ///< The same in all sub-domains of the sender.
        Message message;
    };

    Channel(Family family, const Sender& sender, const OverlaySettings& settings, Outbox& out)
        : family_(family), sender_(sender), settings_(settings), out_(out) {}

    Family family() const { return family_; }
    const OverlaySettings& settings() const { return settings_; }
    void configure(const OverlaySettings& settings) { settings_ = settings; }
    const Domain& domain() const { return domain_; }
    void set_domain(const Domain& domain) { domain_ = domain; }

    /// A query or a report, to those of `targets` that are reachable.
    void send(const Message::Body& body, const std::set<Bfer>& targets);
    Result<Received> accept(const bier::Packet& packet) const;

private:
    IpAddress source() const;

    Family family_;
    Sender sender_;
    OverlaySettings settings_;
    Outbox& out_;
    Domain domain_;
};

}  // namespace bierd::edge
