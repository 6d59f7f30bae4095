// The edge's side of the data plane: flows, and the interfaces that lead to sources.
#pragma once

#include "bier/bift.h"
#include "bier/flows.h"
#include "dataplane/arena.h"
#include "dataplane/mirrored_map.h"
#include "dataplane/port.h"
#include "dataplane/programs.h"
#include "dataplane/retry.h"
#include "dataplane/source_writer.h"

namespace bierd::dataplane {

/// What cannot be written is tried again by a timer.
class FlowWriter {
public:
    FlowWriter(io::EventLoop& loop, Arena& arena, const Programs::Descriptors& fds);

    void update(const bier::FlowChanges& changes);
    /// Writes all flows again if anything that they are encoded from has changed.
    void set_surroundings(const bier::Tables& tables, const Ports& ports);
    void set_roles(const bier::EdgeRoles& roles);
    /// The forwarder roles on shared links end at `until`. An earlier process's programs heed this too.
    void set_lease(Time until) const;
    /// Sources within the prefix are accepted on any of these sorted interfaces. An empty list hides a
    /// shorter prefix.
    void set_source(const IpPrefix& prefix, const std::vector<IfIndex>& interfaces) {
        sources_.set(prefix, interfaces);
    }
    void erase_source(const IpPrefix& prefix) { sources_.erase(prefix); }

    const std::map<bier::FlowKey, bier::Flow>& flows() const { return flows_; }
    /// Why some flows or sources are missing from the kernel.
    std::optional<Error> failure() const;

private:
    /// What imposition takes from a sub-domain's tables.
    struct Ingress {
        bier::Bsl bsl;
        std::vector<bier::Encapsulation> ranges;
        bier::BfrId own_id;
        uint8_t ttl = 0;

        bool operator==(const Ingress&) const = default;
    };

    void write(const bier::FlowKey& key);
    void write_roles();
    void retry();
    void note_source(const bier::FlowKey& key, bool present);
    Arena::Object encode_impositions(const bier::FlowKey& key, const bier::Flow& flow);
    Arena::Object encode_receivers(const bier::Flow& flow);

    Arena& arena_;
    MirroredMap<bier_flow_key, bier_flow> flow_map_;
    SourceWriter sources_;
    MirroredMap<bier_forwarder_key, uint32_t> role_map_;
    int lease_map_;
    std::map<bier::SubDomainId, Ingress> ingress_;
    Ports ports_;
    bier::EdgeRoles roles_;
    std::map<bier::FlowKey, bier::Flow> flows_;
    std::map<bier::FlowKey, std::array<Arena::Object, 2>> objects_;
    std::map<uint32_t, std::set<bier::FlowKey>> with_source_;  ///< By bier_group_bucket().
    std::map<bier::FlowKey, Error> failed_;
    Result<> roles_written_;
    bier::FlowKey last_retried_;
    Retry retry_;
};

}  // namespace bierd::dataplane
