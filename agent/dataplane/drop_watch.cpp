#include "dataplane/drop_watch.h"

namespace bierd::dataplane {
namespace {

/// A network drops some packets while it converges, but is done sooner than this.
constexpr unsigned intervals_that_persist = 3;
constexpr Duration longest_pause = 5s;
/// One PIM message is enough, and by default the next follows after 60 s (RFC 7761 §4.11).
constexpr Duration longest_pim_pause = 70s;

struct Explanation {
    bier_drop reason;
    const char* what;
    const char* remedy;
};

constexpr const char* find_sender = "find the sender with `bierctl capture`, and check its encapsulation";

// Left out are the drops of a sound network, such as `no-receiver` and `not-designated`, those whose cause
// has a finding of its own, such as `unresolved-neighbor`, and those of which a sample tells more.
constexpr Explanation explanations[] = {
    {BIER_DROP_TRUNCATED, "BIER packets arrive cut short", find_sender},
    {BIER_DROP_BAD_NIBBLE, "packets with our labels are not BIER; another protocol may use the same labels",
     "move first-id to labels that nothing else uses"},
    {BIER_DROP_BAD_VERSION, "BIER packets arrive with a version other than 0", find_sender},
    {BIER_DROP_BAD_BSL, "BIER packets arrive with a BSL that is not that of their BIFT-id",
     "check the first-id and bsl that the neighbours have for this router"},
    {BIER_DROP_UNREACHABLE_BIT, "packets have bits of BFERs to which this router has no next hop",
     "compare `show bift` here and at the ingress; `bierctl trace` there names the bits"},
    {BIER_DROP_NEIGHBOR_DOWN, "copies are for a gateway that has failed, and have no backup",
     "check `show bfd` and the link"},
    {BIER_DROP_MTU_EXCEEDED, "copies are too large for their link",
     "raise the MTU of the links, or let the source send smaller packets"},
    {BIER_DROP_SEND_FAILED, "the kernel cannot make or queue copies; a link or a CPU may be overloaded",
     "look for drops in `tc -s qdisc` and `ip -s link`"},
    {BIER_DROP_UNKNOWN_PROTO, "packets for this router carry neither IPv4, IPv6 nor OAM",
     "let the ingress send IP multicast without a further header, such as a VPN label"},
    {BIER_DROP_TUNNEL_UNKNOWN_SOURCE, "tunnel packets come from an address that is no known BFR-prefix",
     "let the sender use its BFR-prefix as the source, and see that no NAT is on the way"},
    {BIER_DROP_TUNNEL_BAD_CHECKSUM, "tunnel packets have a bad checksum, or none over IPv6",
     "let the sender fill in UDP checksums, and check the links on the way for errors"},
};

/// The tables that a sampled packet's BIFT-id belongs to.
const bier::Bifts* bifts_of(const bier_drop_sample& sample, const bier::Tables& tables) {
    for (const bier::Bifts& bifts : tables) {
        for (const bier::Encapsulation& range : bifts.encapsulations) {
            if ((range.type == bier::EncapsulationType::mpls) == (sample.is_mpls != 0) &&
                sample.bift_id - range.first_id.value <= range.max_si)
                return &bifts;
        }
    }
    return nullptr;
}

Problem explain_expiry(const bier_drop_sample& sample, const std::string& link, const bier::Tables& tables) {
    Problem problem{
        "ttl-expired",
        fmt::format("packets from BFR-id {} arrive on {} with their TTL used up: they go round in a "
                    "loop, or the ingress's ttl is too low",
                    sample.bfir_id, link),
        "run `bierctl trace` at the ingress, and raise its ttl if the path is only long"};
    const bier::Bifts* bifts = bifts_of(sample, tables);
    if (bifts == nullptr || bifts->find(bier::BfrId(bifts->sub_domain.value)) == nullptr) return problem;
    problem.message += fmt::format(
        ". Sub-domain {0} has a BFR-id {0}, and under IS-IS freeRtr adds that bit to every mask, which makes "
        "such "
        "a loop",
        bifts->sub_domain);
    problem.remedy += "; beside freeRtr, use sub-domain 0";
    return problem;
}

Problem explain(bier_sample kind, const bier_drop_sample& sample, const Links& links,
                const bier::Tables& tables) {
    const std::string link =
        sample.ifindex != 0 ? bierd::name_of(IfIndex(sample.ifindex), links) : "this router";
    switch (kind) {
        case BIER_SAMPLE_UNKNOWN_BIFT_ID:
            return {"unknown-bift-id",
                    fmt::format(
                        "BIER packets arrive on {} with the {} {}, which is not ours: the neighbour has a "
                        "wrong first-id for us, or at an area border takes another router's for ours",
                        link, sample.is_mpls != 0 ? "label" : "BIFT-id", sample.bift_id),
                    "compare the neighbour's table with `show bfrs`; at an OSPFv3 border beside freeRtr, put "
                    "this "
                    "router's loopback in an area of its own"};
        case BIER_SAMPLE_TTL_EXPIRED: return explain_expiry(sample, link, tables);
        case BIER_SAMPLE_BAD_PAYLOAD:
            return {"bad-payload",
                    fmt::format(
                        "the payload of packets from BFR-id {} is not routable IP multicast, or is cut short",
                        sample.bfir_id),
                    "see with `bierctl capture` what that router sends"};
        case BIER_SAMPLE_PIM:
            return {
                "pim-over-bier",
                fmt::format("BFR-id {} sends its joins as PIM over BIER, which this router does not read and "
                            "counts as bad-payload, so its receivers get nothing from here",
                            sample.bfir_id),
                fmt::format("add fixed flows to BFR-id {} under edge.flows", sample.bfir_id)};
        case BIER_SAMPLE_TUNNEL_FROM_OUTSIDE:
        case BIER_SAMPLE_KINDS: break;
    }
    return {
        "tunnel-from-outside",
        fmt::format("tunnelled BIER packets come in on {}, which is outside the domain (RFC 8279 §9)", link),
        "if BFRs are behind it, make it an interface of the underlay; else find the host that sends them"};
}

}  // namespace

DropWatch::DropWatch(const bier_totals& totals) {
    for (const Explanation& each : explanations) counted_[each.reason].counter = totals.drops[each.reason];
}

void DropWatch::Streak::observe(uint64_t now_at, Duration longest_pause, Time now) {
    if (now - last > longest_pause) *this = {.counter = counter};
    if (now_at <= counter) return;
    if (intervals == 0) first = now - interval;
    ++intervals;
    packets += now_at - counter;
    counter = now_at;
    last = now;
}

void DropWatch::observe(const bier_totals& totals, const DropSamples& samples, Time now) {
    for (auto& [reason, streak] : counted_) streak.observe(totals.drops[reason], longest_pause, now);
    for (size_t kind = 0; kind < samples.size(); ++kind)
        sampled_[kind].observe(samples[kind].packets,
                               kind == BIER_SAMPLE_PIM ? longest_pim_pause : longest_pause, now);
    samples_ = samples;
}

Problem DropWatch::with_extent(Problem problem, const Streak& streak) {
    problem.message +=
        fmt::format(" ({} dropped in {} s)", streak.packets,
                    std::chrono::round<std::chrono::seconds>(streak.last - streak.first).count());
    return problem;
}

std::vector<Problem> DropWatch::problems(const Links& links, const bier::Tables& tables) const {
    std::vector<Problem> found;
    for (size_t kind = 0; kind < samples_.size(); ++kind) {
        const Streak& streak = sampled_[kind];
        if (streak.intervals < (kind == BIER_SAMPLE_PIM ? 1 : intervals_that_persist)) continue;
        found.push_back(
            with_extent(explain(static_cast<bier_sample>(kind), samples_[kind], links, tables), streak));
    }
    for (const Explanation& each : explanations) {
        const Streak& streak = counted_.at(each.reason);
        if (streak.intervals < intervals_that_persist) continue;
        found.push_back(with_extent({std::string(name_of(each.reason)), each.what, each.remedy}, streak));
    }
    return found;
}

}  // namespace bierd::dataplane
