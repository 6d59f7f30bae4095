// The update process of one level (ISO 10589 §7.3.15 to §7.3.17): keeps the database equal to the
// neighbours'.
#pragma once

#include <deque>

#include "isis/circuit.h"
#include "isis/database.h"
#include "isis/wire/snp.h"

namespace bierd::isis {

class Flooding {
public:
    /// What has happened since the engine last asked.
    struct News {
        bool changed = false;     ///< SPF would see a difference.
        bool superseded = false;  ///< A neighbour had a newer version of an LSP under our system id.
    };

    Flooding(Instance& instance, Level level) : instance_(instance), level_(level) {}

    const Database& database() const { return database_; }
    News take_news() { return std::exchange(news_, {}); }

    /// Follows a circuit's adjacencies. With `gained`, someone there needs to compare databases with us.
    void follow(const Circuit& circuit, bool gained, Time now);
    void forget(IfIndex interface) { ports_.erase(interface); }
    /// Makes every neighbour send what we lack, by telling it what we have.
    void solicit(Time now);

    /// For an authenticated PDU from an adjacent router.
    Result<> receive(IfIndex interface, const Pdu& pdu, Time now);
    /// Stores and floods an LSP that we made, and returns its summary.
    LspSummary issue(const LspHeader& header, ByteView tlvs, Time now);
    void purge(LspId id, Time now);
    /// After the code points have changed.
    void decode_again();

    void age(Time now);
    void transmit(Time now);
    /// Sends what is queued without pacing, before we fall silent.
    void drain(Time now);
    Time next_deadline() const;

private:
    /// A circuit with an adjacency at this level. The first two tables are its SRM flags, the third its SSN
    /// flags.
    struct Port {
        NetworkType network = NetworkType::broadcast;
        bool is_dis = false;
        size_t pdu_size = 0;
        Duration csnp_interval{};

        std::set<LspId> to_send;
        std::map<LspId, Time> unacknowledged;  ///< With the time to send each again.
        std::map<LspId, LspSummary> to_list;   ///< Acknowledgements and requests.
        /// Every entry that `unacknowledged` has had, earliest first. One that it no longer has is skipped.
        std::deque<std::pair<Time, LspId>> retransmissions;
        std::optional<LspId> undescribed;  ///< Where the set of CSNPs that is under way goes on.

        size_t burst_left = 0;
        Time next_burst = Time::min();
        Time next_retransmission = never;
        Time next_psnp = never;
        Time next_csnp = never;
        Time next_csnp_burst = Time::min();

        bool is_lan() const { return network == NetworkType::broadcast; }
        void send(LspId id);
        void stop_sending(LspId id);
        void await_acknowledgement(LspId id, Time now);
        void retransmit(Time now);
        void list(const LspSummary& summary, Time now);
    };

    Result<> receive_lsp(Port& port, const Pdu& pdu, Time now);
    void receive_snp(Port& port, const Snp& snp, Time now);
    Lsp decode(const Pdu& pdu, const LspHeader& header, Time now);
    void store(Lsp lsp);
    void send_lsps(IfIndex interface, Port& port, Time now);
    void send_csnps(IfIndex interface, Port& port, Time now);
    void send_snps(IfIndex interface, const Port& port, PduKind kind, const std::vector<LspSummary>& entries,
                   const Snp::Range& range = {});

    Instance& instance_;
    Level level_;
    Database database_;
    std::map<IfIndex, Port> ports_;
    News news_;
};

}  // namespace bierd::isis
