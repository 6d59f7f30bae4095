// What `bierctl doctor` prints, and what the engine notes for it.
#pragma once

#include "isis/circuit.h"

namespace bierd::isis {

/// The packets that were lately refused for a cause that an operator can put right.
class Refusals {
public:
    void note(const Circuit& circuit, const MacAddress& source, const Pdu& pdu, const Error& error, Time now);
    void note_accepted_hello(IfIndex interface, const MacAddress& source);
    void clear() { entries_.clear(); }

    bool any_on(IfIndex interface, Time now) const;
    void report(std::vector<Problem>& problems, Time now) const;

private:
    struct Sender {
        IfIndex interface;
        MacAddress mac;
        bool of_hello = false;

        auto operator<=>(const Sender&) const = default;
    };
    struct Entry {
        Problem problem;
        Time until;
    };

    std::map<Sender, Entry> entries_;
};

/// A link that cannot carry our LSPs gets no circuit.
std::optional<Problem> mtu_problem(const Link& link, const Settings& settings);

void diagnose(const Circuit& circuit, const Refusals& refusals, std::vector<Problem>& problems, Time now);

}  // namespace bierd::isis
