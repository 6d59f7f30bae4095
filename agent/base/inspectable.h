// How `show`, `doctor` and the metrics ask an engine, whatever its kind.
#pragma once

#include "base/listing.h"
#include "base/time.h"

namespace bierd {

struct NeighborStatus {
    std::string id;
    std::string interface;
    bool up = false;  ///< The adjacency or session is complete.
    std::string protocol_state;
    Row details;
};

struct InterfaceStatus {
    std::string name;
    Row details;
};

/// The tables that may be too long to list in one turn of the event loop.
enum class Topic : uint8_t { database, groups, routes, flows, bfd_sessions };

class Inspectable {
public:
    virtual ~Inspectable() = default;

    virtual std::vector<NeighborStatus> neighbors() const { return {}; }
    virtual std::vector<InterfaceStatus> interfaces() const { return {}; }
    /// Adds the next rows of a topic, if the engine has any.
    virtual void list(Topic /*topic*/, Listing& /*listing*/, Time /*now*/) const {}
    virtual std::vector<Problem> problems(Time /*now*/) const { return {}; }
    /// Packets, and parts of packets, that were rejected.
    virtual const Tally& rejected() const {
        static const Tally none;
        return none;
    }
};

/// The whole of a topic at once.
template <class Engine>
std::vector<Row> rows_of(const Engine& engine, Topic topic, Time now) {
    Listing listing(SIZE_MAX);
    engine.list(topic, listing, now);
    return listing.take_page();
}

}  // namespace bierd
