#include "oam/probe.h"

#include "oam/responder.h"

namespace bierd::oam {

std::map<unsigned, SetBits> Plan::sets_of(const Ids& some) const {
    std::map<unsigned, SetBits> sets;
    for (const bier::BfrId id : some) {
        const unsigned si = bsl.set_of(id);
        if (si >= set_count) break;
        if (!sets.contains(si)) sets[si] = {sub_domain, static_cast<uint8_t>(si), bier::BitString(bsl)};
        sets[si].bits.set(bsl.position_of(id));
    }
    return sets;
}

void Probe::hear(const Echo& reply, Time now) {
    const auto sent = sent_.find(reply.header.sequence);
    if (sent != sent_.end()) take(reply, sent->second.si, now - sent->second.at);
}

void Probe::advance(Time now, uint64_t ntp_time, std::vector<bier::Packet>& out) {
    while (round_ends_at_ <= now || is_answered()) {
        const auto ttl = next_round();
        if (!ttl) {
            finished_ = true;
            finish();
            return;
        }
        ttl_ = *ttl;
        sent_.clear();
        ask(now, ntp_time, out);
        repeat_at_ = now + plan_.timeout / 2;
        round_ends_at_ = now + plan_.timeout;
    }
    if (repeat_at_ <= now) {
        ask(now, ntp_time, out);
        repeat_at_ = never;
    }
}

// The header always holds every bit, as a router's choice of path may depend on them all. The target TLV
// keeps those that have answered from answering again.
void Probe::ask(Time now, uint64_t ntp_time, std::vector<bier::Packet>& out) {
    const auto originals = plan_.sets_of(plan_.ids);
    for (const auto& [si, target] : plan_.sets_of(awaited())) {
        sent_[++sequence_] = {now, target.si};
        Echo request{.header = {.handle = plan_.handle, .sequence = sequence_, .time_sent = ntp_time},
                     .original = {originals.at(si)},
                     .target = {target}};
        if (ttl_ != highest_ttl) request.downstream = {{.bfr_nbr = *IpAddress::parse("224.0.0.2")}};
        const bier::Header header{.ttl = ttl_,
                                  .entropy = plan_.entropy,
                                  .proto = bier::NextProtocol::oam,
                                  .bfir_id = plan_.own_id,
                                  .bits = originals.at(si).bits};
        out.push_back({plan_.sub_domain, si, header, request.encode()});
    }
}

}  // namespace bierd::oam
