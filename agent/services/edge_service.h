#pragma once

#include "edge/engine.h"
#include "io/state_file.h"
#include "services/edge_socket.h"
#include "services/service.h"

namespace bierd::services {

/// Every method settles by itself.
class EdgeService : public Service, private Timed {
public:
    EdgeService(Context context, const edge::Settings& settings,
                std::function<void(const bier::Packet&)> send);

    void configure(const edge::Settings& settings);
    void set_links(const Links& links);
    void set_tables(const std::shared_ptr<const bier::Tables>& tables);
    void receive(const bier::Packet& packet);
    void withdraw();

    bier::FlowChanges take_flow_changes() { return engine_.take_flow_changes(); }
    bier::EdgeRoles roles() const { return engine_.roles(); }
    bool is_synchronised() const { return engine_.is_synchronised(); }

    std::vector<Row> groups() const { return engine_.groups(io::EventLoop::now()); }
    std::vector<InterfaceStatus> interfaces() const { return engine_.interfaces(); }
    std::vector<Problem> problems() const;
    const Tally& rejected() const { return engine_.rejected(); }

private:
    Timed& timed() override { return *this; }
    void advance(Time now) override;
    Time next_deadline() const override { return engine_.next_deadline(); }
    void flush() override;
    void open_socket(IfIndex interface);
    void save_roles();
    void save_speakers();

    std::function<void(const bier::Packet&)> send_;
    io::StateFile state_file_;
    io::StateFile speakers_file_;
    std::optional<edge::Roles> saved_roles_;
    edge::Engine engine_;
    std::map<IfIndex, std::unique_ptr<EdgeSocket>> sockets_;
    std::optional<Error> socket_failure_;
};

}  // namespace bierd::services
