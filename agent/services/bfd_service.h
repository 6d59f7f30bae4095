#pragma once

#include "bfd/engine.h"
#include "io/file_descriptor.h"
#include "services/service.h"
#include "services/watched_socket.h"

namespace bierd::services {

/// Not a Service: that would wake the daemon for every packet, and this calls Context::changed only when
/// take_changes() has something. Each call sends what it leads to before it returns.
class BfdService {
public:
    explicit BfdService(Context context);

    void set_links(const Links& links) { engine_.set_links(links); }
    /// The union from all underlays, perhaps with repeats. No socket is open while there are none.
    void set_requests(std::vector<underlay::BfdRequest> requests);
    /// Sessions that came up (true), or failed after being up. A peer's AdminDown is no failure.
    std::vector<std::pair<Gateway, bool>> take_changes() { return engine_.take_changes(); }
    /// AdminDown to all, for a stop or a planned restart. Later requests are ignored.
    void announce_shutdown();

    std::vector<Row> sessions() const { return engine_.sessions(); }
    std::vector<Problem> problems() const;
    const Tally& rejected() const { return engine_.rejected(); }

private:
    void read(const WatchedSocket& listener);
    void on_timer();
    void open_sockets();
    void close_unused_sockets();
    void settle();

    Context context_;
    bfd::Engine engine_;
    std::vector<underlay::BfdRequest> requests_;
    std::map<Family, WatchedSocket> listeners_;
    std::map<Gateway, io::FileDescriptor> senders_;
    std::string socket_failure_;
    Time next_attempt_ = never;  ///< To open the sockets that are missing.
    io::Timer timer_;
};

}  // namespace bierd::services
