// The agent's side of bpf/xdp_relay.h: the veth pair and the groups for parts of sets. A router has them only
// once its traffic uses more sets of ports than can have a group each.
#pragma once

#include <map>

#include "base/link.h"
#include "dataplane/grace_periods.h"
#include "dataplane/layout.h"

namespace bierd::dataplane {

inline const std::string relay_entry = "bierd-relay-in";
inline const std::string relay_exit = "bierd-relay-out";

/// The interfaces that XDP sends through, by their bit in a set of ports.
using NumberedPorts = std::map<uint8_t, IfIndex>;

class Relay {
public:
    Relay(const Programs::Descriptors& fds, GracePeriods& grace, bier_control& control)
        : fds_(fds), grace_(grace), control_(control) {}

    /// Makes the parts for these ports in the background. A later call puts those that are ready to use.
    void serve(const NumberedPorts& ports);
    void forget(uint8_t port);
    /// Leaves its work to TC if someone has changed the pair, until serve() has mended it.
    void check(const Links& links);
    void wait() { worker_.wait(); }

private:
    enum class Progress : uint8_t { making, ready, failed };
    struct Member {
        IfIndex interface;
        std::shared_ptr<std::atomic<Progress>> parts;
    };

    void mend();
    void admit(uint8_t port, IfIndex interface);
    void publish_ready();

    const Programs::Descriptors& fds_;
    GracePeriods& grace_;
    bier_control& control_;
    IfIndex entry_;  ///< Zero while the pair is not known to work.
    Time next_mending_;
    std::map<uint8_t, Member> members_;
    /// Not that of the grace periods: before Linux 6.8, a port's parts take seconds.
    io::Worker worker_;
};

}  // namespace bierd::dataplane
