// A simulated network of IS-IS routers, and shorthand for looking into it.
#pragma once

#include "isis/engine.h"
#include "simulator/oracle.h"
#include "support/catch.h"
#include "support/hex.h"

namespace bierd::isis::testing {

using sim::no_fault;
using Adjust = std::function<void(size_t router, Settings&)>;

/// Level 2 in area 49.0001, with Hellos each second. Router n has the system id n + 1.
Settings usual_settings(const sim::Router& router);
AreaAddress area(uint8_t number);
inline LspId lsp_of(size_t router, uint8_t fragment = 0) {
    return LspId::of(NodeId::of({router + 1}), fragment);
}

/// Every router runs, and has its usual announcement for IPv4.
class Domain : public sim::Network {
public:
    explicit Domain(const sim::Blueprint& blueprint, const Adjust& adjust = {}, uint64_t seed = 1);

    Engine& isis(size_t router) { return engine<Engine>(router); }
    void reload(size_t router, const std::function<void(Settings&)>& change);
    /// Ends the process, with or without warning, and keeps its memory for start(router, true).
    void stop(size_t router, bool planned);

    /// Runs until routes and BIFTs are right. Returns the fault that remains, or "".
    std::string converge(Family family = Family::ipv4, Duration limit = 60s);
    bool databases_agree();
    size_t neighbors_up(size_t router);
    std::set<std::string> problems(size_t router);
    std::optional<underlay::Route> route(size_t router, const IpPrefix& prefix);
    std::optional<underlay::Route> route(size_t router, size_t to, Family family = Family::ipv4);
    /// A field of one LSP in `bierctl show database`. Null if the router lacks the LSP.
    Field lsp_field(size_t router, LspId id, std::string_view name);

    /// Hands a PDU to `to`, as if `from` had sent it over their first common wire.
    void forge(size_t from, size_t to, Bytes pdu);

private:
    std::vector<Settings> settings_;
    std::map<size_t, SavedState> saved_;
};

Field field(const Row& row, std::string_view name);
Bytes make_lsp(LspId id, uint32_t sequence, ByteView tlvs, uint16_t lifetime = 1200, const Keys& keys = {});
Keys key(Hash hash, std::string_view secret, uint16_t id = 7);

using Kinds = std::set<std::string>;

}  // namespace bierd::isis::testing
