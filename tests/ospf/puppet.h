#pragma once

#include "ospf/domain.h"

namespace bierd::ospf::test {

/// Replaces router 0 by a foreign one, whose LSAs the test writes. Its neighbour is router 1, on wire 0.
class Puppet {
public:
    Puppet(Domain& domain, const Flavour& flavour, uint8_t router_flags) : domain_(domain) {
        domain.configure_all_interfaces([](auto& interface) { interface.dead_interval = 1000s; });
        domain.record_updates();
        domain.bring_up();
        domain.crash(0);
        const LsaKey key{static_cast<uint16_t>(flavour.is_v2()     ? 1
                                               : flavour.full_mode ? 0xa021
                                                                   : 0x2001),
                         id(), flavour.is_v2() ? id().value : 0};
        Bytes body;
        for (const auto& [sender, lsa] : domain.recorded) {
            if (sender == 0 && lsa.header.key == key) body = lsa.body;
        }
        body.at(0) |= router_flags;
        send(key.type, key.id, body);
    }

    void send(uint16_t type, uint32_t lsa_id, const Bytes& body) {
        domain_.inject_lsa(0, 1, 0, {{type, id(), lsa_id}, 0, body}, ++sequence_);
        domain_.run_for(500ms);
    }

private:
    RouterId id() const { return domain_.router(0).id; }

    Domain& domain_;
    int32_t sequence_ = 0;
};

inline constexpr uint8_t border_flag = 1;
inline constexpr uint8_t boundary_flag = 2;

}  // namespace bierd::ospf::test
