#include "isis/flooding.h"

#include <algorithm>

namespace bierd::isis {

namespace {

constexpr Duration retransmit_interval = 5s;
constexpr Duration retransmit_granularity = 500ms;
constexpr Duration psnp_delay = 50ms;
/// Lets the Hello that brings the neighbour's side up go first.
constexpr Duration first_csnp_delay = 20ms;
// 3,200 LSPs a second on each circuit, in bursts that fit a neighbour's socket buffer.
constexpr size_t lsps_per_burst = 32;
constexpr Duration burst_interval = 10ms;
/// About nine CSNPs of the usual size.
constexpr size_t summaries_per_burst = 800;

}  // namespace

void Flooding::Port::send(LspId id) {
    to_send.insert(id);
    unacknowledged.erase(id);
    to_list.erase(id);
}

void Flooding::Port::stop_sending(LspId id) {
    to_send.erase(id);
    unacknowledged.erase(id);
}

void Flooding::Port::await_acknowledgement(LspId id, Time now) {
    unacknowledged[id] = now + retransmit_interval;
    retransmissions.emplace_back(now + retransmit_interval, id);
    next_retransmission = std::min(next_retransmission, now + retransmit_interval);
}

void Flooding::Port::retransmit(Time now) {
    if (unacknowledged.empty()) retransmissions.clear();
    for (; !retransmissions.empty() && retransmissions.front().first <= now; retransmissions.pop_front()) {
        const auto entry = unacknowledged.find(retransmissions.front().second);
        if (entry != unacknowledged.end() && entry->second <= now) to_send.insert(entry->first);
    }
    next_retransmission = retransmissions.empty() ? never : now + retransmit_granularity;
}

void Flooding::Port::list(const LspSummary& summary, Time now) {
    if (to_list.size() < max_lsps) to_list[summary.id] = summary;
    next_psnp = std::min(next_psnp, now + psnp_delay);
}

void Flooding::follow(const Circuit& circuit, bool gained, Time now) {
    if (!circuit.is_up(level_)) {
        forget(circuit.link().index);
        return;
    }
    Port& port = ports_[circuit.link().index];
    port.network = circuit.settings().network;
    port.is_dis = circuit.is_dis(level_);
    port.pdu_size = circuit.pdu_size();
    port.csnp_interval = circuit.settings().csnp_interval;
    if (!gained) return;

    if (port.is_dis || !port.is_lan()) port.next_csnp = std::min(port.next_csnp, now + first_csnp_delay);
    if (port.is_lan()) return;
    // §7.3.17 (c) sends everything. Waiting one round lets the neighbour's CSNP strike out what it has.
    port.unacknowledged.clear();
    port.retransmissions.clear();
    for (const auto& [id, lsp] : database_.lsps()) port.await_acknowledgement(id, now);
}

void Flooding::solicit(Time now) {
    for (auto& [interface, port] : ports_) port.next_csnp = std::min(port.next_csnp, now);
}

Result<> Flooding::receive(IfIndex interface, const Pdu& pdu, Time now) {
    Port& port = ports_.at(interface);
    if (pdu.kind == PduKind::lsp) return receive_lsp(port, pdu, now);
    const auto snp = decode_snp(pdu);
    if (!snp) return std::unexpected(snp.error());
    // On a LAN, requests are for the DIS.
    if (snp->range || !port.is_lan() || port.is_dis) receive_snp(port, *snp, now);
    return {};
}

// §7.3.15.1, §7.3.16.4
Result<> Flooding::receive_lsp(Port& port, const Pdu& pdu, Time now) {
    const auto header = decode_lsp_header(pdu);
    if (!header) return std::unexpected(header.error());
    const LspSummary& theirs = header->summary;
    const bool is_ours = theirs.id.system() == instance_.id();

    bool is_newer = !theirs.is_purge();
    if (const Lsp* stored = database_.find(theirs.id)) {
        const LspSummary& held = stored->header.summary;
        const auto order = compare_versions(theirs, held);
        // §7.3.16.2: an earlier life of ours used the same sequence number.
        const bool confused = is_ours && order != 0 && theirs.sequence == held.sequence && !held.is_purge();
        if (order < 0 && !confused) {
            port.send(theirs.id);
            return {};
        }
        is_newer = order != 0;
    }

    if (is_newer) {
        Lsp lsp = decode(pdu, *header, now);
        if (!database_.has_room_for(lsp))
            return fail("database-full", "the level {} database has no room for LSP {}", level_, theirs.id);
        store(std::move(lsp));
        // One of our own goes no further: the originator replaces or purges it.
        news_.superseded |= is_ours;
        if (!is_ours) {
            for (auto& [interface, other] : ports_) other.send(theirs.id);
        }
    }
    port.stop_sending(theirs.id);
    if (port.is_lan()) {
        port.to_list.erase(theirs.id);
    } else {
        port.list(theirs, now);
    }
    return {};
}

// §7.3.15.2
void Flooding::receive_snp(Port& port, const Snp& snp, Time now) {
    std::set<LspId> listed;
    for (const LspSummary& theirs : snp.entries) {
        listed.insert(theirs.id);
        const Lsp* stored = database_.find(theirs.id);
        if (stored == nullptr) {
            if (!theirs.is_purge() && theirs.sequence != 0 && theirs.checksum != 0)
                port.list({theirs.lifetime, theirs.id, 0, theirs.checksum}, now);
            continue;
        }
        const auto order = compare_versions(theirs, stored->header.summary);
        if (order < 0) port.send(theirs.id);
        if (order >= 0 && !port.is_lan()) port.stop_sending(theirs.id);
        if (order > 0) port.list(stored->summary(now), now);
    }
    if (!snp.range) return;
    for (const auto& [id, lsp] : database_.between(snp.range->first, snp.range->last)) {
        if (!lsp.is_purge() && !listed.contains(id)) port.send(id);
    }
}

Lsp Flooding::decode(const Pdu& pdu, const LspHeader& header, Time now) {
    const LspSummary& summary = header.summary;
    Lsp lsp{.header = header,
            .pdu = Bytes(pdu.bytes.begin(), pdu.bytes.end()),
            .expires = now + zero_age_lifetime};
    if (!summary.is_purge()) {
        lsp.expires = now + std::chrono::seconds(summary.lifetime);
        std::vector<Error> faults;
        lsp.content = decode_content(pdu, instance_.settings.code_points, faults);
        for (const Error& fault : faults) instance_.reject(fmt::format("LSP {}", summary.id), fault);
    }
    return lsp;
}

void Flooding::store(Lsp lsp) {
    // SPF takes what it needs about this router from the circuits, not from our LSPs.
    const bool is_for_spf = lsp.header.summary.id.node() != NodeId::of(instance_.id());
    news_.changed |= database_.store(std::move(lsp)) && is_for_spf;
}

LspSummary Flooding::issue(const LspHeader& header, ByteView tlvs, Time now) {
    const Bytes bytes = encode_lsp(level_, header, tlvs, instance_.settings.keys[level_]);
    const Pdu pdu = parse_pdu(bytes).value();
    const LspHeader complete = decode_lsp_header(pdu).value();
    store(decode(pdu, complete, now));
    for (auto& [interface, port] : ports_) port.send(complete.summary.id);
    return complete.summary;
}

void Flooding::purge(LspId id, Time now) {
    LspHeader header = database_.find(id)->header;
    header.summary.lifetime = 0;
    issue(header, {}, now);
}

void Flooding::decode_again() {
    for (auto [id, lsp] : Database::Lsps(database_.lsps())) {
        if (lsp.is_purge()) continue;
        std::vector<Error> counted_on_arrival;
        lsp.content =
            decode_content(parse_pdu(lsp.pdu).value(), instance_.settings.code_points, counted_on_arrival);
        news_.changed |= database_.store(std::move(lsp));
    }
}

void Flooding::age(Time now) {
    while (database_.next_expiry() <= now) {
        const Lsp& lsp = database_.next_to_expire();
        const LspId id = lsp.header.summary.id;
        if (lsp.is_purge()) {
            database_.erase(id);
        } else {
            purge(id, now);
        }
    }
}

void Flooding::transmit(Time now) {
    for (auto& [interface, port] : ports_) {
        if (port.next_retransmission <= now) port.retransmit(now);
        if (port.next_burst <= now) {
            port.next_burst = now + burst_interval;
            port.burst_left = lsps_per_burst;
        }
        send_lsps(interface, port, now);

        if (port.next_psnp <= now) {
            port.next_psnp = never;
            std::vector<LspSummary> entries;
            for (const auto& [id, summary] : std::exchange(port.to_list, {})) entries.push_back(summary);
            if (!entries.empty()) send_snps(interface, port, PduKind::psnp, entries);
        }
        if (port.next_csnp <= now && !port.undescribed) {
            port.next_csnp = port.is_dis ? now + instance_.jitter.shorten(port.csnp_interval) : never;
            port.undescribed = LspId{};
        }
        if (port.undescribed && port.next_csnp_burst <= now) send_csnps(interface, port, now);
    }
}

void Flooding::drain(Time now) {
    for (auto& [interface, port] : ports_) {
        port.burst_left = port.to_send.size();
        send_lsps(interface, port, now);
    }
}

void Flooding::send_lsps(IfIndex interface, Port& port, Time now) {
    while (port.burst_left > 0 && !port.to_send.empty()) {
        const LspId id = *port.to_send.begin();
        port.stop_sending(id);
        const Lsp* lsp = database_.find(id);
        if (lsp == nullptr) continue;
        if (lsp->pdu.size() > port.pdu_size) {
            instance_.reject(
                fmt::format("LSP {}", id),
                {"lsp-too-large", fmt::format("its {} bytes do not fit the MTU of {}", lsp->pdu.size(),
                                              instance_.links.at(interface).name)});
            continue;
        }
        // §7.3.16.3: each hop takes at least a second off.
        const uint16_t lifetime = lsp->summary(now + 1s).lifetime;
        instance_.send(interface, port.network, level_, with_lifetime(lsp->pdu, lifetime));
        --port.burst_left;
        if (!port.is_lan()) port.await_acknowledgement(id, now);
    }
}

void Flooding::send_csnps(IfIndex interface, Port& port, Time now) {
    Snp::Range range{.first = *port.undescribed};
    port.undescribed.reset();
    std::vector<LspSummary> entries;
    for (const auto& [id, lsp] : database_.between(range.first, range.last)) {
        if (entries.size() == summaries_per_burst) {
            range.last = {id.value - 1};
            port.undescribed = id;
            port.next_csnp_burst = now + burst_interval;
            break;
        }
        entries.push_back(lsp.summary(now));
    }
    send_snps(interface, port, PduKind::csnp, entries, range);
}

void Flooding::send_snps(IfIndex interface, const Port& port, PduKind kind,
                         const std::vector<LspSummary>& entries, const Snp::Range& range) {
    const Settings& settings = instance_.settings;
    for (Bytes& pdu :
         encode_snps(kind, level_, instance_.id(), entries, settings.keys[level_], settings.lsp_mtu, range)) {
        instance_.send(interface, port.network, level_, std::move(pdu));
    }
}

Time Flooding::next_deadline() const {
    Time deadline = database_.next_expiry();
    for (const auto& [interface, port] : ports_) {
        deadline = std::min({deadline, port.next_retransmission, port.next_psnp,
                             port.undescribed ? port.next_csnp_burst : port.next_csnp});
        if (!port.to_send.empty()) deadline = std::min(deadline, port.next_burst);
    }
    return deadline;
}

}  // namespace bierd::isis
