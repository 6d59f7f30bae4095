#include "report/metrics.h"

#include "base/text.h"

namespace bierd::report {
namespace {

using Labels = std::vector<std::pair<std::string_view, std::string>>;

class Exposition {
public:
    /// The samples that follow belong to this metric.
    Exposition& metric(std::string_view name, std::string_view type, std::string_view help) {
        name_ = fmt::format("bierd_{}", name);
        text_ += fmt::format("# HELP {0} {1}\n# TYPE {0} {2}\n", name_, help, type);
        return *this;
    }

    template <class Number>
    Exposition& sample(Number value, const Labels& labels = {}, std::string_view suffix = "") {
        const std::string pairs = join(labels, ",", [](const auto& label) {
            return fmt::format("{}=\"{}\"", label.first, escaped(label.second));
        });
        text_ += fmt::format("{}{}{} {}\n", name_, suffix, labels.empty() ? "" : '{' + pairs + '}', value);
        return *this;
    }

    void samples(const Tally& tally, const std::string& protocol) {
        for (const auto& [reason, count] : tally) sample(count, {{"protocol", protocol}, {"reason", reason}});
    }

    void summary(const router::Timing& timing, const Labels& labels = {}) {
        sample(std::chrono::duration<double>(timing.total).count(), labels, "_sum")
            .sample(timing.count, labels, "_count");
    }

    std::string take() { return std::move(text_); }

private:
    static std::string escaped(std::string_view value) {
        std::string text;
        for (const char c : printable(value))
            text += c == '\\' || c == '"' ? std::string{'\\', c} : std::string{c};
        return text;
    }

    std::string name_;
    std::string text_;
};

void add_forwarding(Exposition& out, const Subject& subject) {
    const dataplane::Counts counts = subject.dataplane.counts();
    out.metric("received_packets_total", "counter", "BIER packets that arrived with one of our BIFT-ids.")
        .sample(counts.received);
    out.metric("forwarded_packets_total", "counter", "Copies sent to neighbours.")
        .sample(counts.forwarded_xdp, {{"path", "xdp"}})
        .sample(counts.forwarded_tc, {{"path", "tc"}});
    out.metric("imposed_packets_total", "counter", "BIER packets made from IP multicast, one for each set.")
        .sample(counts.totals.imposed);
    out.metric("delivered_packets_total", "counter", "IP multicast packets sent to edge interfaces.")
        .sample(counts.totals.delivered);
    out.metric("punted_packets_total", "counter", "OAM and overlay packets handed to the agent.")
        .sample(counts.totals.punted);
    out.metric("dropped_packets_total", "counter", "Packets and copies that the data plane dropped.");
    for (const auto& [reason, count] : counts.drops()) out.sample(count, {{"reason", std::string(reason)}});

    const auto of_bift = [](const dataplane::BiftKey& key) -> Labels {
        return {{"sub_domain", to_string(key.sub_domain)},
                {"bsl", to_string(key.bsl)},
                {"si", std::to_string(key.si)}};
    };
    out.metric("bift_packets_total", "counter", "BIER packets that arrived for a BIFT.");
    for (const auto& [key, count] : counts.bifts) out.sample(count.packets, of_bift(key));
    out.metric("bift_bytes_total", "counter", "Their bytes, from the BIFT-id on.");
    for (const auto& [key, count] : counts.bifts) out.sample(count.bytes, of_bift(key));

    const auto of_neighbor = [&](const dataplane::NeighborKey& key, Labels labels = {}) {
        labels.insert(labels.begin(), {{"bfr_nbr", to_string(key.bfr_nbr)},
                                       {"interface", name_of(key.interface, subject.status.links)}});
        return labels;
    };
    out.metric("neighbor_packets_total", "counter", "Copies sent to a BFR-NBR.");
    for (const auto& [key, count] : counts.neighbors) {
        out.sample(count.xdp_packets, of_neighbor(key, {{"path", "xdp"}}))
            .sample(count.tc_packets, of_neighbor(key, {{"path", "tc"}}));
    }
    out.metric("neighbor_bytes_total", "counter", "Their bytes, from the BIFT-id on.");
    for (const auto& [key, count] : counts.neighbors) out.sample(count.bytes, of_neighbor(key));

    out.metric("flows", "gauge", "Flows in the data plane.").sample(subject.dataplane.flows().flows().size());
    out.metric("table_memory_bytes", "gauge", "The memory for BIFTs and flows.")
        .sample(subject.dataplane.arena().size());
    out.metric("table_memory_used_bytes", "gauge", "The part of it that is in use.")
        .sample(subject.dataplane.arena().bytes_used());
}

void add_protocols(Exposition& out, const Subject& subject) {
    out.metric("adjacencies", "gauge", "Neighbours, by whether the adjacency or session is complete.");
    for (const router::NamedEngine& named : subject.engines) {
        const auto neighbors = named.engine->neighbors();
        if (neighbors.empty() && named.kind != router::NamedEngine::Kind::underlay) continue;
        const size_t up = std::ranges::count_if(neighbors, &NeighborStatus::up);
        out.sample(up, {{"protocol", named.name}, {"state", "up"}})
            .sample(neighbors.size() - up, {{"protocol", named.name}, {"state", "down"}});
    }
    out.metric("advertisements_ignored_now", "gauge",
               "BIER advertisements that are now ignored, in whole or in part.");
    for (const auto& [protocol, rib] : subject.status.ribs) {
        out.sample(
            std::ranges::count_if(rib->bfrs, [](const bier::Bfr& bfr) { return bfr.ignored.has_value(); }),
            {{"protocol", to_string(protocol)}});
    }
    out.metric("ignored_advertisements_total", "counter", "BIER advertisements that were found faulty.");
    for (const auto& [protocol, underlay] : subject.status.counts)
        out.samples(underlay.ignored, to_string(protocol));
    out.metric("rejected_total", "counter", "Control packets, and parts of them, that were rejected.");
    for (const router::NamedEngine& named : subject.engines)
        out.samples(named.engine->rejected(), named.name);

    out.metric("spf_duration_seconds", "summary", "Computing a protocol's routes.");
    for (const auto& [protocol, underlay] : subject.status.counts)
        out.summary(underlay.spf, {{"protocol", to_string(protocol)}});
    out.metric("compile_duration_seconds", "summary", "Computing the BIFTs, without backups.")
        .summary(subject.status.compile_timing);
    out.metric("commit_duration_seconds", "summary", "Writing the BIFTs to the kernel.")
        .summary(subject.status.commit_timing);
}

}  // namespace

std::string metrics(const Subject& subject) {
    Exposition out;
    out.metric("build_info", "gauge", "The version of bierd.").sample(1, {{"version", BIERD_VERSION}});
    out.metric("ready", "gauge", "Whether the kernel holds what this process knows.")
        .sample(subject.status.is_ready ? 1 : 0);
    add_forwarding(out, subject);
    add_protocols(out, subject);
    return out.take();
}

}  // namespace bierd::report
