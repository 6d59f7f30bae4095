// Edge routers, LANs and hosts in virtual time, with a model of the data plane. The domain delivers at once.
#pragma once

#include <functional>
#include <memory>

#include "edge/engine.h"
#include "fixed/engine.h"
#include "overlay/flow_table.h"

namespace bierd::edge {

class World {
public:
    /// Router n has BFR-id n in sub-domain 0, and 100 + n in sub-domain 1. Its interface "lanK" has index K.
    struct Router {
        std::vector<unsigned> lans;
        Settings settings;
        std::vector<unsigned> sub_domains{0};
        bool in_domain = true;
        bool has_tables = true;
        RouterId id;
        std::shared_ptr<Engine> engine;
        std::shared_ptr<fixed::Engine> fixed;
        overlay::FlowTable table;
        SavedState saved;
        std::map<bier::FlowKey, bier::Flow> flows;
        bier::EdgeRoles roles;
    };

    /// The router is configured, but not yet started.
    Router& add(unsigned id, const std::vector<unsigned>& lans);
    Router& operator[](unsigned id) { return routers_.at(id); }
    void start(unsigned id, bool restarting = false);
    void restart(unsigned id) { start(id, true); }
    void start_all();
    /// Its process and its data plane end without a word.
    void kill(unsigned id);
    void reconfigure(unsigned id);
    void publish_tables();

    /// Each LAN has any number of hosts, which answer queries at the last moment.
    void join(unsigned lan, const IpAddress& group, const Filter& filter = {.exclude = true},
              unsigned host = 0);
    void leave(unsigned lan, const IpAddress& group, unsigned host = 0) { join(lan, group, {}, host); }
    void vanish(unsigned lan) { hosts_.erase(lan); }
    void put_on_lan(unsigned lan, const Message& message, unsigned sender = 0);

    /// Calls `watch` whenever something has happened.
    void run(Duration duration, const std::function<void()>& watch = {});
    /// The copies that each LAN gets of a packet from a source on `lan`.
    std::map<unsigned, unsigned> copies(unsigned lan, const IpAddress& source, const IpAddress& group) const;
    std::vector<unsigned> forwarders(unsigned lan, Family family = Family::ipv4) const;

    struct SentQuery {
        unsigned router;
        Time at;
        Query query;
    };

    Time now{1000s};
    Family prefix_family = Family::ipv4;
    std::function<bool()> loses_in_domain = [] { return false; };
    std::vector<SentQuery> queries;
    size_t domain_packets = 0;
    size_t longest_domain_packet = 0;

private:
    void step();
    void carry(unsigned lan, unsigned sender, Family family, const Bytes& packet);
    void carry(const bier::Packet& packet);
    void answer(unsigned lan, const Query& query);
    void report(unsigned lan, const std::vector<Record>& records);

    std::map<unsigned, Router> routers_;
    uint32_t starts_ = 0;
    std::map<unsigned, std::map<std::pair<IpAddress, unsigned>, Filter>> hosts_;
    std::multimap<Time, std::function<void()>> events_;
};

}  // namespace bierd::edge
