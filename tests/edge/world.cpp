#include "edge/world.h"

#include "support/catch.h"
#include "support/hex.h"

namespace bierd::edge {
namespace {

constexpr Duration latency = 1ms;

bier::BfrId id_in(unsigned sub_domain, unsigned router) {
    return bier::BfrId(100 * sub_domain + router);
}

Links links_of(unsigned id, const std::vector<unsigned>& lans) {
    Links links;
    for (const unsigned lan : lans) {
        links[IfIndex(lan)] = {.index = IfIndex(lan),
                               .name = fmt::format("lan{}", lan),
                               .up = true,
                               .addresses = {{test::prefix(fmt::format("10.0.{}.{}/24", lan, 10 + id))},
                                             {test::prefix(fmt::format("fe80::{}/64", 10 + id))}}};
    }
    return links;
}

const bier::Flow* flow_for(const World::Router& router, const IpAddress& source, const IpAddress& group) {
    auto found = router.flows.find({group, source});
    if (found == router.flows.end()) found = router.flows.find({group});
    return found == router.flows.end() ? nullptr : &found->second;
}

}  // namespace

World::Router& World::add(unsigned id, const std::vector<unsigned>& lans) {
    Router& router = routers_[id];
    router.id = {id};
    router.lans = lans;
    for (const unsigned lan : lans) router.settings.interfaces.push_back(fmt::format("lan{}", lan));
    return router;
}

void World::start(unsigned id, bool restarting) {
    Router& router = routers_.at(id);
    const Startup startup{
        .router_id = router.id, .restarting = restarting, .saved = router.saved, .seed = ++starts_};
    router.engine = std::make_shared<Engine>(router.settings, startup, now);
    router.fixed = std::make_shared<fixed::Engine>(router.settings.flows_by_group(), startup, now);
    router.table = {};
    router.table.add(router.engine);
    router.table.add(router.fixed);
    router.table.set_links(links_of(id, router.lans), now);
    publish_tables();
}

void World::reconfigure(unsigned id) {
    Router& router = routers_.at(id);
    router.engine->configure(router.settings, now);
    router.fixed->configure(router.settings.flows_by_group(), now);
}

void World::start_all() {
    for (const auto& [id, router] : routers_) start(id);
    run(3s);
}

void World::kill(unsigned id) {
    Router& router = routers_.at(id);
    router.engine.reset();
    router.flows.clear();
    router.roles = {};
}

void World::publish_tables() {
    for (auto& [id, router] : routers_) {
        bier::Tables tables;
        for (const unsigned sub_domain : router.sub_domains) {
            bier::Bifts& bifts = tables.emplace_back(bier::Bifts{
                .sub_domain = bier::SubDomainId(sub_domain),
                .own_prefix = test::ip(fmt::format(
                    "{}{}",
                    prefix_family == Family::ipv4 ? "192.0.2." : "2001:db8::", id_in(sub_domain, id))),
                .own_id = id_in(sub_domain, id),
                .encapsulations = {{}},
                .imposes = true,
                .path_sets = {{}, {{}}}});
            for (const auto& [other_id, other] : routers_) {
                const bool has_path = other_id != id && router.in_domain && other.in_domain &&
                                      std::ranges::count(other.sub_domains, sub_domain) > 0;
                bifts.entries.push_back({.bfr_id = id_in(sub_domain, other_id), .paths = has_path ? 1U : 0U});
            }
        }
        if (router.engine && router.has_tables)
            router.table.set_tables(std::make_shared<bier::Tables>(tables), now);
    }
}

void World::join(unsigned lan, const IpAddress& group, const Filter& filter, unsigned host) {
    hosts_[lan][{group, host}] = filter;
    report(lan, {{filter.exclude ? RecordType::to_exclude : RecordType::to_include,
                  group,
                  {filter.sources.begin(), filter.sources.end()}}});
}

void World::put_on_lan(unsigned lan, const Message& message, unsigned sender) {
    carry(lan, sender, message.source.family(), encode(message));
}

void World::run(Duration duration, const std::function<void()>& watch) {
    const Time end = now + duration;
    for (;;) {
        step();
        if (watch) watch();
        Time next = events_.empty() ? never : events_.begin()->first;
        for (const auto& [id, router] : routers_) {
            if (router.engine) next = std::min(next, router.table.next_deadline());
        }
        if (next <= now) FAIL("a deadline lies in the past");
        now = std::min(next, end);
        if (next > end) return;
    }
}

void World::step() {
    while (!events_.empty() && events_.begin()->first <= now) events_.extract(events_.begin()).mapped()();
    for (auto& [id, router] : routers_) {
        if (!router.engine) continue;
        Engine& engine = *router.engine;
        do {
            router.table.advance(now);
        } while (router.table.next_deadline() == at_once);
        for (const auto& [name, record] : engine.take_state_changes())
            router.saved[name] = record.value_or("");
        for (const Transmission& sent : engine.take_link_packets()) {
            carry(sent.interface.value, id, sent.destination.family(), sent.packet);
        }
        for (const bier::Packet& packet : engine.take_domain_packets()) carry(packet);
        if (!engine.is_synchronised()) continue;
        router.roles = router.table.roles();
        for (auto& [key, flow] : router.table.take_changes()) {
            router.flows.erase(key);
            if (flow) router.flows[key] = std::move(*flow);
        }
    }
}

void World::carry(unsigned lan, unsigned sender, Family family, const Bytes& packet) {
    if (packet.size() > max_message_size) FAIL("a message on a link is too long");
    events_.emplace(now + latency, [=, this] {
        for (auto& [id, router] : routers_) {
            if (router.engine) router.engine->receive(IfIndex(lan), family, packet, id == sender, now);
        }
    });
    const auto message = decode(family, packet);
    if (const auto* query = message ? std::get_if<Query>(&message->body) : nullptr) {
        queries.push_back({sender, now, *query});
        events_.emplace(now + query->max_response - 10ms,
                        [this, lan, asked = *query] { answer(lan, asked); });
    }
}

void World::carry(const bier::Packet& packet) {
    if (packet.payload.size() > max_message_size) FAIL("an overlay message is too long");
    ++domain_packets;
    longest_domain_packet = std::max(longest_domain_packet, packet.payload.size());
    for (const unsigned position : packet.header.bits.positions()) {
        if (loses_in_domain()) continue;
        events_.emplace(now + latency, [this, packet, position] {
            if (const auto& engine = routers_.at(position % 100).engine) engine->receive(packet, now);
        });
    }
}

void World::answer(unsigned lan, const Query& query) {
    const auto& members = hosts_[lan];
    std::vector<Record> records;
    for (auto at = members.lower_bound({query.group, 0}); at != members.end(); ++at) {
        const auto& [group, filter] = std::tie(at->first.first, at->second);
        if (query.is_general() ? group.family() != query.group.family() : group != query.group) break;
        Record record{filter.exclude ? RecordType::is_exclude : RecordType::is_include,
                      group,
                      {filter.sources.begin(), filter.sources.end()}};
        if (!query.sources.empty()) {
            record = {RecordType::is_include, group, query.sources};
            std::erase_if(record.sources,
                          [&](const IpAddress& source) { return !at->second.admits(source); });
        }
        if (record.excludes() || !record.sources.empty()) records.push_back(record);
    }
    if (!records.empty()) report(lan, records);
}

void World::report(unsigned lan, const std::vector<Record>& records) {
    const bool v4 = records.front().group.is_v4();
    for (const Report& part : pack_reports(records)) {
        put_on_lan(lan, {.source = test::ip(v4 ? "10.0.0.200" : "fe80::200"),
                         .destination = test::ip(v4 ? "224.0.0.22" : "ff02::16"),
                         .body = part});
    }
}

std::map<unsigned, unsigned> World::copies(unsigned lan, const IpAddress& source,
                                           const IpAddress& group) const {
    std::map<unsigned, unsigned> counts;
    const auto deliver = [&](const Router& router, unsigned except) {
        const bier::Flow* flow = flow_for(router, source, group);
        if (flow == nullptr) return;
        for (const bier::Receiver& receiver : flow->receivers) {
            if (receiver.on_link && receiver.interface.value != except) ++counts[receiver.interface.value];
        }
    };
    for (const unsigned id : forwarders(lan, group.family())) {
        const Router& ingress = routers_.at(id);
        deliver(ingress, lan);
        const bier::Flow* flow = flow_for(ingress, source, group);
        if (flow == nullptr || !ingress.in_domain) continue;
        for (const auto& [sub_domain, targets] : flow->egress) {
            for (const bier::BfrId target : targets) deliver(routers_.at(target.value % 100), 0);
        }
    }
    return counts;
}

std::vector<unsigned> World::forwarders(unsigned lan, Family family) const {
    std::vector<unsigned> ids;
    for (const auto& [id, router] : routers_) {
        if (router.roles.designated.contains({IfIndex(lan), family})) ids.push_back(id);
    }
    return ids;
}

}  // namespace bierd::edge
