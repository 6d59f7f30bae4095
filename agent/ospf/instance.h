// The state of one OSPF instance. The files around it each hold one of the procedures that work on it.
#pragma once

#include "ospf/interface.h"
#include "underlay/spf_backoff.h"

namespace bierd::ospf {

struct Area {
    AreaSettings settings;
    Database database;
    /// From the live adjacencies. SPF starts from this, and so does not wait for MinLSInterval.
    std::optional<AreaDescription> description;
};

/// A graceful restart of this router that is under way.
struct Restart {
    bool planned = false;
    Time started;
    Time review_at;
};

/// The last moments of this process.
struct Goodbye {
    bool for_good = false;
    Time give_up_at;
    bool said = false;
};

struct Instance {
    RouterId router_id;
    Settings settings;
    std::unique_ptr<const Version> version;
    /// Added to the time, it gives the clock behind cryptographic sequence numbers, which must never go back.
    Duration clock_offset{};
    Time now;

    Links links;
    std::vector<bier::Announcement> announcements;
    std::map<IfIndex, Interface> interfaces;
    std::map<std::string, Error> dormant;  ///< Why each of the other configured interfaces is not running.
    std::map<AreaId, Area> areas;
    Database as_database;

    bool description_is_stale = true;
    underlay::SpfBackoff spf;
    std::optional<Restart> restart;
    std::optional<Goodbye> goodbye;

    std::vector<underlay::Packet> outbox;
    uint64_t packet_count = 0;
    Tally rejected;
    Time overflowed_at = Time::min();
    Time router_id_disputed_at = Time::min();

    const Constants& constants() const { return version->constants(); }
    bier::Protocol protocol() const { return constants().protocol; }
    Family family() const { return constants().family; }
    Author author(const Area& area) const { return {router_id, area.settings.stub}; }
    uint32_t designation(const Neighbor& neighbor) const;
    uint32_t designation(const Interface& interface) const;
    const Neighbor* find_designated(const Interface& interface, uint32_t router) const;

    bool is_restarting() const { return restart.has_value(); }
    bool is_withdrawing() const { return goodbye && goodbye->for_good; }
    /// An overflow recurs each time a neighbour retransmits or refreshes the LSA.
    bool has_overflowed(Time at) const { return overflowed_at + ls_refresh_time > at; }
    /// Something has happened that may end the restart.
    void review_restart();

    /// Where an LSA of this type belongs if it comes in on the interface. Null if it is not allowed there.
    Database* database_for(Interface& interface, uint16_t type);
    std::vector<Database*> databases();
    std::vector<Database*> databases_of(Interface& interface);
    bool floods_on(const Database& database, const Interface& interface) const;
    bool is_any_neighbor_exchanging() const;

    /// Counts and logs a packet or an LSA that is not used.
    void reject(const Interface& interface, std::string_view what, const Error& error);
};

}  // namespace bierd::ospf
