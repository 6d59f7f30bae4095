#pragma once

#include "rib/rib.h"
#include "router/commands.h"
#include "router/timing.h"

namespace bierd::router {

/// What the parts of the router share.
struct Context {
    /// For the engines that start now. Its records are kept current.
    Startup startup;
    Stopwatch stopwatch;
    Links links;
    rib::Rib rib;
    Commands commands;

    void save(StateChanges changes) {
        if (changes.empty()) return;
        for (const auto& [name, record] : changes) {
            startup.saved.erase(name);
            if (record) startup.saved.emplace(name, *record);
        }
        commands.emplace_back(command::Save{std::move(changes)});
    }

    /// Gives an underlay or an overlay what it must know before its first advance().
    template <class Engine>
    void connect(std::string name, const std::shared_ptr<Engine>& engine, Time now) {
        engine->set_links(links, now);
        engine->routes_changed(rib, rib::everything(), now);
        commands.emplace_back(command::Connect{std::move(name), engine});
    }
};

/// An engine as `show`, `doctor` and the metrics know it.
struct NamedEngine {
    enum class Kind : uint8_t {
        underlay,
        protocol,  ///< Any other that takes packets, and so may reject some.
        internal,
        transport,  ///< The sockets of one.
    };

    std::string name;
    Kind kind = Kind::internal;
    std::shared_ptr<const Inspectable> engine;

    bool takes_packets() const { return kind == Kind::underlay || kind == Kind::protocol; }
};

/// For an engine that outlives whoever asks it.
inline std::shared_ptr<const Inspectable> borrowed(const Inspectable& engine) {
    return {std::shared_ptr<void>(), &engine};
}

}  // namespace bierd::router
