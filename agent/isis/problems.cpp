#include "isis/problems.h"

#include <algorithm>

#include "base/text.h"
#include "isis/engine.h"

namespace bierd::isis {

namespace {

constexpr size_t max_refusals = 256;
constexpr Duration refusal_memory = 45s;
/// A handshake that takes longer than this is stuck.
constexpr Duration handshake_time = 2s;
/// Above it, a frame has an EtherType in place of its length.
constexpr uint32_t largest_802_3_payload = 1500;

std::optional<std::string_view> remedy_for(std::string_view reason, bool of_hello) {
    if (reason.starts_with("authentication-")) {
        return of_hello ? "give both ends of the link the same key under 'authentication'"
                        : "give all routers of the level the same 'area-authentication' (level 1) or "
                          "'domain-authentication' (level 2), for sequence numbers PDUs as well as LSPs";
    }
    static const std::map<std::string_view, std::string_view> remedies{
        {"duplicate-system-id", "give each router its own system id in 'net'"},
        {"network-type-mismatch", "set the same 'network' at both ends of the link"},
        {"level-mismatch", "give both ends of the link a 'level' in common"},
        {"area-mismatch", "put both routers into one area in 'net', or run level 2 between them"},
        {"address-mismatch", "give both ends addresses in one IPv4 subnet, or IPv6 link-local addresses"},
        {"topology-mismatch", "give both ends of the link one of their 'topologies' in common"},
        {"three-way-mismatch", "check the cabling: a link with more than two routers must be 'broadcast'"},
        {"max-areas-mismatch", "set the neighbour's maximum number of area addresses to 3"},
        {"too-many-neighbors", "split the LAN"},
        {"database-full", "find the router that floods so many LSPs with 'bierctl show database'"},
    };
    const auto found = remedies.find(reason);
    return found == remedies.end() ? std::nullopt : std::optional(found->second);
}

Problem why_stuck(const Circuit& circuit, const Adjacency& adjacency) {
    const Hello& hello = adjacency.hello;
    const std::string stuck =
        fmt::format("IS-IS neighbour {} on {} does not accept our Hellos", hello.source, circuit.link().name);
    // Padding may fall one byte short.
    if (circuit.settings().hello_padding && hello.padded_size != 0 &&
        hello.padded_size + 1 < circuit.pdu_size()) {
        return {"mtu-mismatch",
                fmt::format("{}: its MTU is {}, and ours is {}", stuck, hello.padded_size + llc_header.size(),
                            circuit.link().mtu),
                "set the same MTU at both ends of the link"};
    }
    if (hello.is_signed && circuit.settings().keys.empty()) {
        return {"authentication-missing", stuck + ": it authenticates its own, and we have no key",
                std::string(*remedy_for("authentication-missing", true))};
    }
    // Its own Hellos do not show its MTU, so shorter ones of ours could hide a true mismatch.
    if (circuit.settings().hello_padding && hello.padded_size == 0 &&
        circuit.link().mtu > largest_802_3_payload) {
        return {"hello-too-large",
                fmt::format("{}, which are padded to the MTU of {}: either its MTU is lower, or it ignores "
                            "EtherType {:#x}, as freeRtr does",
                            stuck, circuit.link().mtu, ethertype_jumbo_llc),
                "see that both ends have the same MTU, then set 'hello-padding: false' on the interface"};
    }
    return {"stuck-adjacency", stuck,
            "look for a filter on the link, and in the neighbour's log for why it refuses them"};
}

bool has_foreign_subnet(const Circuit& circuit, const Hello& hello) {
    return hello.traits.families.ipv4 && std::ranges::any_of(hello.traits.addresses, &IpAddress::is_v4) &&
           !circuit.own_addresses(Family::ipv4).empty() && !circuit.next_hop(hello, Family::ipv4);
}

void add_bier_problems(std::vector<Problem>& problems, const BierFindings& findings) {
    for (const auto& [prefix, systems] : findings.duplicates) {
        problems.push_back({"duplicate-bfr-prefix",
                            fmt::format("more than one router has the BFR-prefix {}: IS-IS learns it from {}",
                                        prefix, join(texts_of(systems), " and ")),
                            "give each router a bfr-prefix of its own"});
    }
    for (const auto& [sub_domain, system] : findings.mistaken_sub_domains) {
        problems.push_back(
            {"sub-domain-taken-for-bfr-id",
             fmt::format("IS-IS router {0} writes its LSPs as freeRtr does, which takes sub-domain {1} for "
                         "BFR-id {1} and adds that bit to every mask, so packets for that BFER loop",
                         system, sub_domain),
             fmt::format("use sub-domain 0, or give no router the BFR-id {}", sub_domain)});
    }
}

}  // namespace

void Refusals::note(const Circuit& circuit, const MacAddress& source, const Pdu& pdu, const Error& error,
                    Time now) {
    const auto remedy = remedy_for(error.reason, pdu.is_hello());
    if (!remedy) return;
    const Sender sender{circuit.link().index, source, pdu.is_hello()};
    if (entries_.size() >= max_refusals) {
        std::erase_if(entries_, [&](const auto& entry) { return entry.second.until <= now; });
        if (entries_.size() >= max_refusals && !entries_.contains(sender)) return;
    }
    const char* what = pdu.is_hello() ? "Hello" : pdu.kind == PduKind::lsp ? "LSP" : "sequence numbers PDU";
    entries_[sender] = {{std::string(error.reason),
                         fmt::format("an IS-IS {} from {} on {} was refused: {}", what, source,
                                     circuit.link().name, error.message),
                         std::string(*remedy)},
                        now + refusal_memory};
}

void Refusals::note_accepted_hello(IfIndex interface, const MacAddress& source) {
    entries_.erase({interface, source, true});
}

bool Refusals::any_on(IfIndex interface, Time now) const {
    return std::ranges::any_of(entries_, [&](const auto& entry) {
        return entry.first.interface == interface && entry.second.until > now;
    });
}

void Refusals::report(std::vector<Problem>& problems, Time now) const {
    for (const auto& [sender, entry] : entries_) {
        if (entry.until > now) problems.push_back(entry.problem);
    }
}

// RFC 3719 §5 (2)
std::optional<Problem> mtu_problem(const Link& link, const Settings& settings) {
    if (link.mtu >= settings.lsp_mtu + llc_header.size()) return std::nullopt;
    return Problem{"mtu-too-small",
                   fmt::format("the MTU of {}, {}, is too small for IS-IS LSPs of {} bytes", link.name,
                               link.mtu, settings.lsp_mtu),
                   "raise the MTU, or on every router lower 'lsp-mtu' to the smallest MTU less 3"};
}

void diagnose(const Circuit& circuit, const Refusals& refusals, std::vector<Problem>& problems, Time now) {
    const Link& link = circuit.link();
    const bool unanswered = circuit.adjacencies().empty() && !refusals.any_on(link.index, now);
    if (!circuit.is_lan() && unanswered && now > circuit.opened() + circuit.settings().holding_time()) {
        problems.push_back({"no-neighbor", fmt::format("no IS-IS Hello arrives on {}", link.name),
                            fmt::format("check that the other end runs IS-IS, with an MTU of {}", link.mtu)});
    }
    for (const Adjacency& adjacency : circuit.adjacencies()) {
        std::optional<Problem> problem;
        if (!adjacency.is_up() && now > adjacency.since + handshake_time)
            problem = why_stuck(circuit, adjacency);
        if (adjacency.is_up() && has_foreign_subnet(circuit, adjacency.hello)) {
            problem = {"subnet-mismatch",
                       fmt::format("IS-IS neighbour {} on {} is in none of our IPv4 subnets",
                                   adjacency.system(), link.name),
                       "give all routers on the LAN addresses in one subnet"};
        }
        // A neighbour on a LAN may be there at both levels.
        if (problem && std::ranges::count(problems, *problem) == 0) problems.push_back(std::move(*problem));
    }
}

std::vector<Problem> Engine::problems(Time now) const {
    std::vector<Problem> problems;
    for (const std::string& name : domain_interfaces(instance_.settings)) {
        const Link* link = find_link(instance_.links, name);
        if (auto problem = link != nullptr ? mtu_problem(*link, instance_.settings) : std::nullopt)
            problems.push_back(std::move(*problem));
    }
    refusals_.report(problems, now);
    for (const auto& [index, circuit] : circuits_) diagnose(circuit, refusals_, problems, now);
    for (const Level level : all_levels) {
        if (levels_[level]) report_database_problems(level, problems);
    }
    add_bier_problems(problems, bier_findings_);
    if (superseded_.size() == supersessions_of_a_twin && now < superseded_.front() + 1min) {
        problems.push_back(
            {"duplicate-system-id",
             fmt::format("another router keeps replacing the IS-IS LSPs of {}", instance_.id()),
             "give each router its own system id in 'net'"});
    }
    return problems;
}

void Engine::report_database_problems(Level level, std::vector<Problem>& problems) const {
    const LevelState& state = *levels_[level];
    for (const LspId id : state.flooding.database().with_narrow_metrics()) {
        problems.push_back(
            {"narrow-metrics",
             fmt::format("IS-IS LSP {} at level {} has only narrow metrics, which are not used", id, level),
             "turn on wide metrics on that router"});
    }
    for (const auto& [index, circuit] : circuits_) {
        if (!circuit.is_up(level)) continue;
        // RFC 3719 §5: the routers beyond the link never learn of it.
        const Lsp* large = state.flooding.database().largest();
        const size_t room = circuit.pdu_size();
        if (large == nullptr || large->pdu.size() <= room) continue;
        problems.push_back(
            {"lsp-too-large",
             fmt::format("IS-IS LSP {} at level {} has {} bytes, and cannot be flooded on {}",
                         large->header.summary.id, level, large->pdu.size(), circuit.link().name),
             fmt::format("raise the link's MTU, or limit that router's LSPs to {} bytes", room)});
    }
    for (const auto& [id, until] : state.originator.resting()) {
        problems.push_back(
            {"sequence-exhausted",
             fmt::format("our IS-IS LSP {} at level {} has used up its sequence numbers", id, level),
             "it returns within two minutes; if this recurs, look for a router with our system id"});
    }
    if (const size_t count = state.originator.left_out(); count > 0) {
        problems.push_back(
            {"lsp-space-exhausted",
             fmt::format("{} entries do not fit into our 256 IS-IS LSPs at level {}", count, level),
             "leak fewer prefixes, or raise 'lsp-mtu' on every router"});
    }
}

}  // namespace bierd::isis
