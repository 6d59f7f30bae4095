#include "dataplane/dataplane.h"

#include <netinet/in.h>
#include <netpacket/packet.h>

#include "base/log.h"
#include "io/socket.h"
#include "kernel/link_changes.h"

namespace bierd::dataplane {
namespace {

constexpr uint32_t finisher_mtu = 65535;

template <class T>
T or_throw(Result<T> result) {
    if (!result) throw std::runtime_error(result.error().message);
    return std::move(*result);
}

/// Takes a struct that a program put at the front of a ring's record.
template <class Head>
Head take_head(Reader& record) {
    Head head{};
    std::ranges::copy(record.bytes(sizeof head), reinterpret_cast<uint8_t*>(&head));
    return head;
}

}  // namespace

Dataplane::Dataplane(io::EventLoop& loop, const Settings& settings, Directories directories,
                     const Links& links, std::function<void(const bier::Packet&)> on_punt)
    : loop_(loop),
      settings_(settings),
      directories_(std::move(directories)),
      on_punt_(std::move(on_punt)),
      programs_(or_throw(Programs::load(size_t{settings.table_memory_mib} << 20, directories_.pins))),
      attachments_(directories_.run, directories_.pins, links),
      grace_(programs_.fds()),
      arena_(programs_.fds().state, size_t{settings.table_memory_mib} << 20, grace_),
      counters_(programs_.fds()),
      groups_(programs_.fds(), grace_, arena_.control()),
      bift_ids_(arena_),
      flows_(loop, arena_, programs_.fds()),
      tunnel_ends_(programs_.fds().tunnel_ends, "tunnel ends"),
      core_interfaces_(programs_.fds().core_interfaces, "interfaces inside the domain"),
      events_(loop, programs_.fds().events, [this](ByteView record) { handle_event(record); }),
      sender_(or_throw(io::open_socket(AF_PACKET, SOCK_RAW, 0))),
      finisher_made_(kernel::ensure_bare_veth(finisher_entry, finisher_exit, finisher_mtu)) {
    if (!finisher_made_) log::error("{}", finisher_made_.error().message);
    watch_drops();
}

void Dataplane::activate() {
    active_ = true;
    counters_.rebase();
    update_ports();
}

// No interface holds the programs of an earlier process any more.
void Dataplane::finish_takeover() {
    has_taken_over_ = true;
    // Its relay holds on to its programs and maps.
    if (find_link(devices_.links, relay_entry) != nullptr) {
        grace_.start_after_jobs();
        grace_.worker().post([] {
            if (const auto removed = kernel::remove_veth(relay_entry); !removed)
                log::warning("{}", removed.error().message);
        });
    }
    counters_.absorb_former_totals();
    if (const auto pinned = programs_.pin(directories_.pins); !pinned) {
        log::warning("{}. Forwarding will outlive a restart, but the counters will not",
                     pinned.error().message);
    }
}

void Dataplane::remove_all() {
    active_ = false;
    if (const auto removed = attachments_.remove_all(); !removed) {
        log::error("{}; `bierd --cleanup` removes what is left", removed.error().message);
        return;
    }
    Programs::unpin(directories_.pins);
}

void clean_up(const Directories& directories, const Links& links) {
    const auto removed = Attachments(directories.run, directories.pins, links).remove_all();
    if (!removed) throw std::runtime_error(removed.error().message);
    Programs::unpin(directories.pins);
}

void Dataplane::configure(const Settings& settings) {
    if (std::exchange(settings_, settings) == settings) return;
    update_ports();
    write_tables();
}

void Dataplane::set_interfaces(const kernel::Devices& devices, InterfaceRoles roles) {
    devices_ = devices;
    roles_ = std::move(roles);
    update_finisher();
    groups_.relay().check(devices.links);
    update_ports();
}

void Dataplane::update_finisher() {
    const Link* entry = find_link(devices_.links, finisher_entry);
    const Link* exit = find_link(devices_.links, finisher_exit);
    const bool works = entry != nullptr && exit != nullptr && entry->up;
    // Someone removed it, or took it down.
    if (finisher_made_ ? !works : finisher_timer_.deadline() == never) {
        finisher_made_ = kernel::ensure_bare_veth(finisher_entry, finisher_exit, finisher_mtu);
        if (!finisher_made_) finisher_timer_.set(io::EventLoop::now() + 1s);
    }
    publish(arena_.control().finisher_ifindex, entry != nullptr && finisher_made_ ? entry->index.value : 0);
}

void Dataplane::update_ports() {
    if (active_) update_attachments();
    log_paths();
    std::set<IfIndex> xdp_senders;
    for (const auto& [index, state] : attachments_.states()) {
        if (state.xdp_sends) xdp_senders.insert(index);
    }
    groups_.set_ports(xdp_senders);

    Ports ports;
    for (const auto& [index, link] : devices_.links) {
        if ((roles_.core.contains(index) || roles_.edge.contains(index)) &&
            devices_.details.at(index).is_ethernet)
            ports[index] = {link.mac, link.mtu, groups_.number_of(index)};
    }
    publish_ports(ports);
    const bool have_changed = ports != ports_;
    ports_ = std::move(ports);
    write_down_flags();
    if (have_changed) write_tables();
    follow_xdp_targets(xdp_senders);
}

void Dataplane::update_attachments() {
    std::erase_if(xdp_targets_,
                  [this](const auto& port) { return port.second && grace_.has_passed(*port.second); });
    std::set<IfIndex> targets;
    for (const auto& [index, until] : xdp_targets_) targets.insert(index);
    // Before the guards, which take every interface that is missing here for one outside the domain.
    decltype(core_interfaces_)::Content core;
    for (const IfIndex index : roles_.core) core[index.value] = 1;
    core_interfaces_written_ = core_interfaces_.assign(core);
    attached_ = attachments_.reconcile(programs_, devices_, roles_, settings_.mode, targets);
    attachments_retry_.follow(attached_ && core_interfaces_written_);
    if (!attached_) {
        log::warning("{}; the programs stay as they are for now", attached_.error().message);
    } else if (!has_taken_over_) {
        finish_takeover();
    }
}

void Dataplane::log_paths() {
    for (const auto& [index, state] : attachments_.states()) {
        if (!roles_.core.contains(index) && !state.failure) continue;
        const std::string path = state.failure       ? "forwards nothing: " + state.failure->message
                                 : state.why_not_xdp ? "falls back to TC: " + state.why_not_xdp->message
                                 : state.xdp_sends   ? "uses XDP"
                                                     : "uses TC";
        if (std::exchange(logged_paths_[index], path) != path)
            log::info("{} {}", devices_.links.at(index).name, path);
    }
    std::erase_if(logged_paths_,
                  [this](const auto& entry) { return !attachments_.states().contains(entry.first); });
}

void Dataplane::publish_ports(const Ports& ports) {
    const auto shared_for = [this](IfIndex index) -> bier_port& {
        return arena_.control().ports[index.value % BIER_IFINDEX_BUCKETS];
    };
    const auto receives_in_xdp = [&](IfIndex index) {
        const auto state = attachments_.states().find(index);
        return roles_.core.contains(index) && state != attachments_.states().end() &&
               state->second.xdp_receives;
    };
    // An XDP program that has yet to be removed then takes no frame for ours.
    for (const auto& [index, until] : xdp_targets_) {
        if (!receives_in_xdp(index)) std::ranges::fill(shared_for(index).mac, 0);
    }
    for (const auto& [index, port] : ports) {
        if (!receives_in_xdp(index)) continue;
        std::ranges::copy(port.mac.bytes, shared_for(index).mac);
        // The last number stays, for the copies that are on their way.
        if (port.xdp_number) publish(shared_for(index).number, *port.xdp_number);
    }
}

// To be called once no new frame can be given to any port but `senders`.
void Dataplane::follow_xdp_targets(const std::set<IfIndex>& senders) {
    for (const IfIndex index : senders) xdp_targets_[index] = std::nullopt;
    for (auto& [index, until] : xdp_targets_) {
        if (!until && !senders.contains(index)) until = grace_.start_after_jobs();
    }
    const bool any_is_leaving = active_ && xdp_targets_.size() > senders.size();
    xdp_targets_timer_.set(any_is_leaving ? io::EventLoop::now() + 20ms : never);
}

void Dataplane::commit(std::shared_ptr<const bier::Tables> tables, const MacTable& macs) {
    tables_ = std::move(tables);
    macs_ = macs;
    write_tables();
}

void Dataplane::write_tables() {
    const BiftEncoder::Surroundings surroundings{arena_, counters_, gateways_,
                                                 ports_, macs_,     settings_.tunnel_source_port};
    BiftIds::Table ids;
    std::map<BiftKey, Arena::Object> objects;
    try {
        for (const bier::Bifts& bifts : *tables_) {
            BiftEncoder encoder(surroundings, bifts);
            for (unsigned si = 0; si < bifts.set_count(); ++si) {
                const BiftKey key{bifts.sub_domain, bifts.bsl, si};
                objects[key] = encoder.encode(si);
                for (const bier::Encapsulation& own : bifts.encapsulations) {
                    if (si > own.max_si) continue;
                    const BiftIds::Key id{own.type, bier::BiftId(own.first_id.value + si)};
                    ids[id] = objects[key];
                    meanings_[id] = {key, never};
                }
            }
        }
        keep_former_ids(objects, ids);
        write_down_flags();
        bift_ids_.publish(ids);
    } catch (const ArenaFull& full) {
        log::error("the new BIFTs do not fit, so the old ones stay: {}; raise dataplane.table-memory",
                   full.what());
        tables_written_ = fail("table-memory", "the BIFTs in the kernel are out of date: {}", full.what());
        tables_retry_.schedule();
        return;
    }
    ports_in_tables_ = ports_;
    write_down_flags();
    // Flows move to their new BIFT-ids while the old ones still work.
    flows_.set_surroundings(*tables_, ports_);
    bift_ids_.retain(ids);
    counters_.sweep();
    gateways_.sweep();
    tables_written_ = {};
    tables_retry_.reset();
}

// When a BIFT gets another id, the neighbours use the former one until they have heard.
void Dataplane::keep_former_ids(const std::map<BiftKey, Arena::Object>& bifts, BiftIds::Table& ids) {
    const Time now = io::EventLoop::now();
    Time next_end = never;
    for (auto meaning = meanings_.begin(); meaning != meanings_.end();) {
        auto& [bift, until] = meaning->second;
        if (!ids.contains(meaning->first)) until = std::min(until, now + 15s);
        if (until <= now || !bifts.contains(bift)) {
            meaning = meanings_.erase(meaning);
            continue;
        }
        ids.emplace(meaning->first, bifts.at(bift));
        next_end = std::min(next_end, until);
        ++meaning;
    }
    former_ids_timer_.set(next_end);
}

void Dataplane::set_tunnel_ends(const std::vector<IpAddress>& own, const std::vector<IpAddress>& peers) {
    wanted_tunnel_ends_.clear();
    for (const IpAddress& address : peers) wanted_tunnel_ends_[to_bpf(address)] = BIER_END_PEER;
    for (const IpAddress& address : own) wanted_tunnel_ends_[to_bpf(address)] = BIER_END_OWN;
    write_tunnel_ends();
}

void Dataplane::write_tunnel_ends() {
    tunnel_ends_written_ = tunnel_ends_.assign(wanted_tunnel_ends_);
    tunnel_ends_retry_.follow(tunnel_ends_written_.has_value());
}

void Dataplane::set_down(const std::set<Gateway>& gateways) {
    down_ = gateways;
    write_down_flags();
}

void Dataplane::write_down_flags() {
    bier_control& control = arena_.control();
    // XDP sends only to ports whose number is still the one that the tables in the kernel have.
    uint64_t tc_ports = ~BIER_PORT_NO_ROUTE;
    for (const auto& [index, port] : ports_) {
        const auto written = ports_in_tables_.find(index);
        if (port.xdp_number && written != ports_in_tables_.end() &&
            written->second.xdp_number == port.xdp_number)
            tc_ports &= ~(1ULL << *port.xdp_number);
    }
    for (const auto& [gateway, place] : gateways_.places()) {
        const bool down = place.index != 0 && down_.contains(gateway);
        if (control.gateway_down[place.index] != down) publish(control.gateway_down[place.index], down);
        const auto port = ports_.find(gateway.interface);
        if (down && port != ports_.end() && port->second.xdp_number)
            tc_ports |= 1ULL << *port->second.xdp_number;
    }
    publish(control.tc_ports, tc_ports);
}

void Dataplane::send(const bier::Packet& packet) {
    const bier::Bifts* bifts = bier::find_bifts(*tables_, packet.sub_domain, packet.header.bits.bsl());
    const auto own_id = bifts != nullptr ? own_bift_id(bifts->encapsulations, packet.si) : std::nullopt;
    if (!own_id) return;
    bier::Header header = packet.header;
    std::tie(header.type, header.bift_id) = *own_id;

    Writer frame;
    frame.zeros(2 * sizeof(MacAddress)).u16(bier::ethertype_of(header.type));
    header.write(frame);
    frame.bytes(packet.payload);
    const sockaddr_ll to{.sll_family = AF_PACKET,
                         .sll_protocol = htons(bier::ethertype_of(header.type)),
                         .sll_ifindex = static_cast<int>(arena_.control().finisher_ifindex)};
    if (sendto(sender_.get(), frame.view().data(), frame.size(), 0, reinterpret_cast<const sockaddr*>(&to),
               sizeof to) < 0) {
        log::warning("cannot send a BIER packet through {}: {}", finisher_entry, std::strerror(errno));
    }
}

void Dataplane::watch_drops() {
    const Time now = io::EventLoop::now();
    drop_watch_.observe(counters_.totals(), counters_.drop_samples(), now);
    drop_watch_timer_.set(now + DropWatch::interval);
}

void Dataplane::handle_event(ByteView record) {
    Reader in(record);
    const auto event = take_head<bier_event>(in);
    if (event.kind == BIER_EVENT_GROUP_WANTED || event.kind == BIER_EVENT_GROUP_RELAYED) {
        groups_.request(event.detail);
        return;
    }
    if (event.kind == BIER_EVENT_FAULT) {
        const auto link = devices_.links.find(IfIndex(event.ifindex));
        log::error("dropped a BIER packet from {}: {} (RFC 8296 §2.1.2)",
                   link != devices_.links.end() ? link->second.name : "the agent",
                   name_of(static_cast<bier_drop>(event.detail)));
        return;
    }
    auto header = bier::Header::read(
        in, event.is_mpls != 0 ? bier::EncapsulationType::mpls : bier::EncapsulationType::non_mpls);
    if (!header) return;
    const ByteView payload = in.rest();
    on_punt_({.sub_domain = bier::SubDomainId(event.sub_domain),
              .si = event.si,
              .header = std::move(*header),
              .payload = Bytes(payload.begin(), payload.end()),
              .arrived_on = IfIndex(event.ifindex)});
}

Result<> Dataplane::capture(Time until, std::function<void(const CapturedFrame&)> handle) {
    publish(arena_.control().capture_until, 0);
    captures_.reset();
    if (!handle) return {};
    const auto on_record = [handle = std::move(handle), start = io::EventLoop::now()](ByteView record) {
        Reader in(record);
        const auto head = take_head<bier_captured>(in);
        const Time time{std::chrono::nanoseconds(head.time)};
        // The ring may still hold the tail of an earlier capture.
        if (time >= start) handle({time, IfIndex(head.ifindex), head.outgoing != 0, head.length, in.rest()});
    };
    try {
        captures_.emplace(loop_, programs_.fds().captures, on_record);
    } catch (const std::runtime_error& error) {
        log::warning("no capture: {}", error.what());
        return fail("system-call", "{}", error.what());
    }
    publish(arena_.control().capture_until, std::chrono::nanoseconds(until.time_since_epoch()).count());
    return {};
}

std::vector<Problem> Dataplane::problems() const {
    std::vector<Problem> found;
    const auto report = [&](const Error& error, const char* remedy) {
        found.push_back({std::string(error.reason), error.message, remedy});
    };
    constexpr const char* raise_limit =
        "raise the limit on open files (LimitNOFILE, fs.file-max); bierd keeps trying";
    if (!attached_) {
        report({attached_.error().reason,
                "the programs on the interfaces cannot be checked or changed: " + attached_.error().message},
               raise_limit);
    }
    if (io::is_out_of_descriptors(finisher_made_))
        report(finisher_made_.error(), raise_limit);
    else if (!finisher_made_)
        report(finisher_made_.error(),
               "load the veth module and reload: joins, ping and senders with offloads need the pair");
    if (!tables_written_) report(tables_written_.error(), "raise dataplane.table-memory and restart");
    if (!tunnel_ends_written_)
        report(tunnel_ends_written_.error(), "keep the domain below 65,536 BFR-prefixes");
    if (!core_interfaces_written_)
        report(core_interfaces_written_.error(), "keep the interfaces inside the domain to 8,192");
    if (const auto error = flows_.failure())
        report(*error, "lower the limits on groups, or raise dataplane.table-memory and restart");

    for (const auto& [index, link] : devices_.links) {
        if ((roles_.core.contains(index) || roles_.edge.contains(index)) &&
            !devices_.details.at(index).is_ethernet && !link.loopback) {
            found.push_back(
                {"not-ethernet",
                 fmt::format("{} is not an Ethernet interface, and carries no multicast", link.name),
                 "make it passive, or leave it out of the sub-domain's topology"});
        }
    }
    for (const auto& [index, state] : attachments_.states()) {
        const std::string& name = devices_.links.at(index).name;
        if (state.failure && state.failure->reason == io::out_of_descriptors) continue;
        if (state.failure) {
            found.push_back({"attach-failed",
                             fmt::format("{} forwards nothing: {}", name, state.failure->message),
                             "free that TC priority, or use a kernel with that option"});
        } else if (state.why_not_xdp && devices_.links.at(index).up) {
            found.push_back({"tc-fallback",
                             fmt::format("{} fell back to TC, which is slower than XDP: {}", name,
                                         state.why_not_xdp->message),
                             state.why_not_xdp->reason == "xdp-unknown"
                                 ? "if the ports can do XDP, set dataplane.mode to xdp; else to tc"
                                 : "remove the cause, or set dataplane.mode to tc to accept it"});
        }
    }
    for (const auto& [index, error] : attachments_.unguarded()) {
        const std::string& name = devices_.links.at(index).name;
        found.push_back(
            {"boundary-open",
             fmt::format(
                 "tunnelled BIER packets from outside the domain can enter it through {}: {} (RFC 8279 §9)",
                 name, error.message),
             error.reason == "ingress-qdisc"
                 ? fmt::format("tc qdisc delete dev {} ingress; bierd then adds a clsact qdisc", name)
                 : "free that TC priority, or use a kernel with that option"});
    }
    std::ranges::move(drop_watch_.problems(devices_.links, *tables_), std::back_inserter(found));
    return found;
}

}  // namespace bierd::dataplane
