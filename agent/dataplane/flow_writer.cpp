#include "dataplane/flow_writer.h"

#include <netinet/in.h>

#include "base/log.h"
#include "bier/header.h"
#include "dataplane/bift_ids.h"

namespace bierd::dataplane {

FlowWriter::FlowWriter(io::EventLoop& loop, Arena& arena, const Programs::Descriptors& fds)
    : arena_(arena),
      flow_map_(fds.flows, "flows"),
      sources_(loop, arena, fds.sources),
      role_map_(fds.forwarder_roles, "edge interfaces"),
      lease_map_(fds.lease),
      retry_(loop, [this] { retry(); }) {}

void FlowWriter::update(const bier::FlowChanges& changes) {
    for (const auto& [key, flow] : changes) {
        if (flow) {
            flows_[key] = *flow;
        } else {
            flows_.erase(key);
        }
    }
    // A source that is excluded must have its entry before (*,G) has one, and keep it until (*,G) has gone.
    for (const auto& [key, flow] : changes) {
        if (key.source && flow) write(key);
    }
    for (const auto& [key, flow] : changes) {
        if (!key.source || !flow) write(key);
    }
}

void FlowWriter::set_surroundings(const bier::Tables& tables, const Ports& ports) {
    std::map<bier::SubDomainId, Ingress> ingress;
    for (const bier::Bifts& bifts : tables) {
        if (bifts.imposes)
            ingress[bifts.sub_domain] = {bifts.bsl, bifts.encapsulations, bifts.own_id, bifts.ttl};
    }
    if (ingress == ingress_ && ports == ports_) return;
    ingress_ = std::move(ingress);
    ports_ = ports;
    for (const auto& [key, flow] : flows_) write(key);
}

void FlowWriter::set_roles(const bier::EdgeRoles& roles) {
    const bier::EdgeRoles former = std::exchange(roles_, roles);
    for (const IpAddress& group : former.overlay_groups) write({group});
    for (const IpAddress& group : roles_.overlay_groups) write({group});
    write_roles();
}

void FlowWriter::write_roles() {
    decltype(role_map_)::Content encoded;
    for (const auto& link : roles_.designated) {
        encoded[{link.first.value, link.second == Family::ipv6}] =
            roles_.shared.contains(link) ? BIER_FORWARDER_LEASED : BIER_FORWARDER_SOLE;
    }
    roles_written_ = role_map_.assign(encoded);
    if (!roles_written_) retry_.schedule();
}

// The flows take turns, so that those which never fit do not keep out the others.
void FlowWriter::retry() {
    constexpr size_t flows_per_turn = 500;
    if (!roles_written_) write_roles();
    const size_t waiting = failed_.size();
    for (size_t count = 0; count < std::min(waiting, flows_per_turn); ++count) {
        const auto next = failed_.upper_bound(last_retried_);
        last_retried_ = (next != failed_.end() ? next : failed_.begin())->first;
        write(last_retried_);
    }
    if (failed_.empty() && roles_written_) {
        retry_.reset();
    } else if (failed_.size() < waiting) {
        retry_.go_on();
    } else {
        retry_.schedule();
    }
}

void FlowWriter::set_lease(Time until) const {
    const uint32_t only = 0;
    const uint64_t nanoseconds =
        until == never ? 0 : std::chrono::nanoseconds(until.time_since_epoch()).count();
    bpf_map_update_elem(lease_map_, &only, &nanoseconds, BPF_ANY);
}

std::optional<Error> FlowWriter::failure() const {
    if (!failed_.empty()) return failed_.begin()->second;
    if (!roles_written_) return roles_written_.error();
    return sources_.failure();
}

void FlowWriter::write(const bier::FlowKey& key) {
    const bier_flow_key map_key{.source = key.source ? to_bpf(*key.source) : bier_address{},
                                .group = to_bpf(key.group)};
    const bool is_overlay = std::ranges::count(roles_.overlay_groups, key.group) > 0;
    const auto flow = flows_.find(key);
    failed_.erase(key);
    if (flow == flows_.end() && !is_overlay) {
        flow_map_.erase(map_key);
        objects_.erase(key);
        note_source(key, false);
        return;
    }
    note_source(key, true);
    Result<> done;
    try {
        std::array<Arena::Object, 2> lists;
        if (!is_overlay) lists = {encode_impositions(key, flow->second), encode_receivers(flow->second)};
        done = flow_map_.set(map_key, {Arena::offset_of(lists[0]), Arena::offset_of(lists[1]), is_overlay});
        if (done) objects_[key] = std::move(lists);
    } catch (const ArenaFull& full) {
        done = fail("table-memory", "{}", full.what());
    }
    if (done) return;
    log::error("cannot install the flow to {}: {}", key.group, done.error().message);
    failed_[key] = done.error();
    retry_.schedule();
}

void FlowWriter::note_source(const bier::FlowKey& key, bool present) {
    if (!key.source) return;
    const bier_address group = to_bpf(key.group);
    const uint32_t bucket = bier_group_bucket(&group);
    std::set<bier::FlowKey>& keys = with_source_[bucket];
    if (present) {
        keys.insert(key);
    } else {
        keys.erase(key);
    }
    publish(arena_.control().has_sources[bucket], !keys.empty());
}

// RFC 8296 §3, steps 4 to 6
Arena::Object FlowWriter::encode_impositions(const bier::FlowKey& key, const bier::Flow& flow) {
    std::vector<Arena::Object> impositions;
    for (const auto& [sub_domain, ids] : flow.egress) {
        const auto found = ingress_.find(sub_domain);
        if (found == ingress_.end()) continue;
        const Ingress& ingress = found->second;

        std::map<unsigned, bier::BitString> sets;
        for (const bier::BfrId id : ids) {
            if (id == ingress.own_id) continue;
            // RFC 8279 §5: a duplicate BFR-id has no entry, so replication clears its bit before any copy
            // leaves.
            bier::BitString& bits = sets.try_emplace(ingress.bsl.set_of(id), ingress.bsl).first->second;
            bits.set(ingress.bsl.position_of(id));
        }
        for (const auto& [si, bits] : sets) {
            const std::optional<BiftIds::Key> own_id = own_bift_id(ingress.ranges, si);
            if (!own_id) continue;
            const auto [type, bift_id] = *own_id;
            Writer header;
            bier::Header{.type = type,
                         .bift_id = bift_id,
                         .ttl = ingress.ttl,
                         .proto = key.group.is_v4() ? bier::NextProtocol::ipv4 : bier::NextProtocol::ipv6,
                         .bfir_id = ingress.own_id,
                         .bits = bits}
                .write(header);
            bier_imposition imposition{.ethertype = htons(bier::ethertype_of(type))};
            std::memcpy(imposition.header, header.view().data(), sizeof imposition.header);
            impositions.push_back(arena_.store(object_bytes(imposition, bits.bytes())));
        }
    }
    return arena_.store_list(std::move(impositions));
}

Arena::Object FlowWriter::encode_receivers(const bier::Flow& flow) {
    std::vector<Arena::Object> receivers;
    for (const bier::Receiver& receiver : flow.receivers) {
        const auto port = ports_.find(receiver.interface);
        if (port == ports_.end()) continue;
        bier_receiver encoded{.ifindex = receiver.interface.value,
                              .mtu = port->second.mtu,
                              .on_link = receiver.on_link,
                              .local = receiver.local};
        std::ranges::copy(port->second.mac.bytes, encoded.mac);
        receivers.push_back(arena_.store(object_bytes(encoded)));
    }
    return arena_.store_list(std::move(receivers));
}

}  // namespace bierd::dataplane
