// BIER ping and trace: answers other routers' probes, and runs this router's own.
#pragma once

#include <memory>
#include <utility>

#include "base/inspectable.h"
#include "oam/ping.h"
#include "oam/trace.h"

namespace bierd::oam {

struct Request {
    std::optional<std::vector<bier::BfrId>> ids;  ///< None for all other BFERs.
    std::optional<bier::SubDomainId> sub_domain;  ///< Default: the lowest in which this router has a BFR-id.
    std::optional<bier::Bsl> bsl;                 ///< Default: the one that it imposes.
    uint32_t entropy = 0;
    Duration timeout = 1s;  ///< For each round.
};

/// Requests are sent, and results are handed over, in advance().
class Engine final : public Timed, public Inspectable {
public:
    static constexpr size_t max_probes = 32;

    /// `unix_offset`, added to a Time, gives the time since 1970.
    Engine(uint32_t first_handle, Duration unix_offset)
        : next_handle_(first_handle), unix_offset_(unix_offset) {}

    void set_links(const Links& links) { links_ = links; }
    void set_tables(std::shared_ptr<const bier::Tables> tables) { tables_ = std::move(tables); }
    void receive(const bier::Packet& packet, Time now);
    Result<> ping(const Request& request, Ping::Done done);
    Result<> trace(const Request& request, Trace::Done done);

    void advance(Time now) override;
    Time next_deadline() const override;
    std::vector<bier::Packet> take_packets() { return std::exchange(packets_, {}); }
    const Tally& rejected() const override { return rejected_; }

private:
    Result<> process(const bier::Packet& packet, Time now);
    Result<const bier::Bifts*> choose_bifts(const Request& request) const;
    Result<Plan> plan(const Request& request);
    uint64_t ntp_time(Time now) const;

    uint32_t next_handle_;
    Duration unix_offset_;
    Links links_;
    std::shared_ptr<const bier::Tables> tables_ = std::make_shared<bier::Tables>();
    std::map<uint32_t, std::unique_ptr<Probe>> probes_;  ///< By handle.
    std::vector<bier::Packet> packets_;
    Tally rejected_;
};

}  // namespace bierd::oam
