#include "bgp/fabric.h"

#include "compiler/compiler.h"
#include "support/catch.h"

namespace bierd::bgp::simulation {
namespace {

IpAddress cable_address(size_t cable, size_t side) {
    return IpAddress::v4(0x0a000001 + (cable << 8) + side);
}

std::vector<bier::Announcement> announcements_of(const Fabric::Router& router) {
    if (!router.sub_domain) return {};
    return {{router.sub_domain->bfr_prefix, {router.sub_domain->advertisement()}}};
}

}  // namespace

void Fabric::add_router(uint32_t as, bool is_bfr, const IpAddress& bfr_prefix) {
    const uint16_t number = routers.size() + 1;
    Router& router = routers.emplace_back(Router{{0xc0000200U + number}, {.as = as}});
    if (!is_bfr) return;
    router.sub_domain = {bier::SubDomainId(0),
                         IpPrefix::host(bfr_prefix),
                         bier::BfrId(number),
                         bier::Protocol::bgp,
                         {{.first_id = bier::BiftId(1000 * number)}}};
}

NeighborSettings& Fabric::add_cable(size_t first, size_t second) {
    const Cable& cable = cables.emplace_back(Cable{{first, second}});
    for (const size_t side : {0, 1}) {
        NeighborSettings& neighbor = routers[cable.ends[side]].settings.neighbors.emplace_back();
        neighbor.address = cable_address(cables.size() - 1, 1 - side);
        neighbor.as = routers[cable.ends[1 - side]].settings.as;
        neighbor.bier = neighbor.next_hop_self = true;
    }
    return routers[first].settings.neighbors.back();
}

void Fabric::start(size_t router, bool restarting) {
    Router& node = routers[router];
    node.engine = std::make_unique<Engine>(node.settings,
                                           Startup{.router_id = node.id, .restarting = restarting}, now_);
    node.learnt.clear();
    node.engine->set_links(links_of(router), now_);
    node.engine->set_announcements(announcements_of(node), now_);
    settle(router);
}

void Fabric::kill(size_t router) {
    routers[router].engine.reset();
    ++lives_[router];
    for (const auto& [end, socket] : std::map(sockets_)) {
        if (end.first == router) hang_up(end);
    }
}

void Fabric::set_bfr_id(size_t router, bier::BfrId bfr_id) {
    Router& node = routers[router];
    node.sub_domain->bfr_id = bfr_id;
    node.engine->set_announcements(announcements_of(node), now_);
    tables_.erase(router);
    settle(router);
}

void Fabric::set_cable(size_t cable, bool up) {
    cables[cable].up = up;
    std::erase_if(sockets_, [&](const auto& entry) { return entry.second.cable == cable && !up; });
    for (const size_t router : cables[cable].ends) {
        if (!routers[router].engine) continue;
        routers[router].engine->set_links(links_of(router), now_);
        settle(router);
    }
}

void Fabric::run(Duration duration) {
    const Time end = now_ + duration;
    while (true) {
        std::optional<size_t> due;
        Time next = events_.empty() ? never : events_.begin()->first;
        for (size_t router = 0; router < routers.size(); ++router) {
            const Time deadline = routers[router].engine ? routers[router].engine->next_deadline() : never;
            if (deadline < next) std::tie(due, next) = std::pair(router, deadline);
        }
        if (next > end) break;
        now_ = std::max(now_, next);
        if (due) {
            routers[*due].engine->advance(now_);
            if (routers[*due].engine->next_deadline() <= now_) FAIL("a timer is still due after advance()");
            settle(*due);
        } else {
            events_.extract(events_.begin()).mapped()();
        }
    }
    now_ = end;
}

Links Fabric::links_of(size_t router) const {
    Links links;
    for (uint32_t cable = 0; cable < cables.size(); ++cable) {
        for (const size_t side : {0, 1}) {
            if (cables[cable].ends[side] != router) continue;
            links[IfIndex(cable + 1)] = {
                .index = IfIndex(cable + 1),
                .name = fmt::format("eth{}", cable),
                .up = cables[cable].up,
                .addresses = {{{cable_address(cable, side), 24}},
                              {*IpPrefix::parse(fmt::format("fe80::{}/64", side + 1))}}};
        }
    }
    return links;
}

void Fabric::settle(size_t router) {
    Router& node = routers[router];
    for (Action& action : node.engine->take_actions()) {
        const End end{router, action.connection};
        switch (action.kind) {
            case Action::Kind::connect: connect(end, action.endpoints.remote); break;
            case Action::Kind::close: hang_up(end); break;
            case Action::Kind::send:
                transmit(end, [this, bytes = std::move(action.bytes)](Engine& engine, const End& far) {
                    const size_t cut = random() % bytes.size();
                    engine.received(far.second, ByteView(bytes).first(cut), now_);
                    engine.received(far.second, ByteView(bytes).subspan(cut), now_);
                });
        }
    }
    const size_t route_changes = install_changes(*node.engine, node.learnt);
    if (!node.engine->is_synchronised()) return;
    if (node.view != node.engine->view() || (route_changes > 0 && node.routes != node.learnt)) {
        node.routes = node.learnt;
        node.view = node.engine->view();
        tables_.erase(router);
        on_commit();
    }
}

void Fabric::connect(const End& from, const IpAddress& remote) {
    const size_t cable = remote.bytes()[2];
    const size_t side = remote.bytes()[3] - 1;
    events_.emplace(later(), [=, this, life = lives_[from.first]] {
        if (life != lives_[from.first] || !cables[cable].up) return;
        const size_t router = cables[cable].ends[side];
        const IpAddress local = cable_address(cable, 1 - side);
        Engine& caller = *routers[from.first].engine;
        const auto accepted =
            routers[router].engine ? routers[router].engine->accept(local, {}, remote, now_) : std::nullopt;
        if (!accepted) {
            caller.closed(from.second, "refused", now_);
            return settle(from.first);
        }
        const End far{router, accepted->connection};
        sockets_[from] = {far, cable};
        sockets_[far] = {from, cable};
        transmit(far,
                 [=, this](Engine& engine, const End& end) { engine.connected(end.second, local, now_); });
        settle(router);
    });
}

void Fabric::transmit(const End& from, std::function<void(Engine&, const End&)> event) {
    const auto socket = sockets_.find(from);
    if (socket == sockets_.end()) return;
    const End far = socket->second.far;
    socket->second.busy_until = std::max(socket->second.busy_until, later());
    events_.emplace(socket->second.busy_until, [=, this, life = lives_[far.first], event = std::move(event)] {
        if (life != lives_[far.first] || !sockets_.contains(far)) return;
        event(*routers[far.first].engine, far);
        settle(far.first);
    });
}

void Fabric::hang_up(const End& end) {
    transmit(end, [this](Engine& engine, const End& far) { engine.closed(far.second, "closed", now_); });
    sockets_.erase(end);
}

Time Fabric::later() {
    return now_ + std::chrono::microseconds(100 + random() % 20'000);
}

const bier::Bifts& Fabric::bifts_of(size_t router) {
    const Router& node = routers[router];
    bier::Tables& tables = tables_[router];
    if (tables.empty()) {
        const auto bfrs =
            bier::validate(bier::Protocol::bgp, node.view->announcements, announcements_of(node));
        tables = compiler::compile(*node.sub_domain, *node.view, bfrs);
    }
    return tables.front();
}

std::map<size_t, std::vector<unsigned>> Fabric::deliveries(size_t ingress, uint32_t entropy) {
    bier::BitString bits;
    for (unsigned position = 1; position <= routers.size(); ++position) bits.set(position);
    std::map<size_t, std::vector<unsigned>> delivered;
    forward(ingress, bits, entropy, 0, delivered);
    return delivered;
}

void Fabric::forward(size_t router, const bier::BitString& bits, uint32_t entropy, unsigned hops,
                     std::map<size_t, std::vector<unsigned>>& delivered) {
    const bier::Replication replication = bier::replicate(bifts_of(router), 0, bits, entropy);
    if (replication.delivered) delivered[router].push_back(hops);
    for (const auto& [hop, remaining] : replication.copies) {
        const IpPrefix target = IpPrefix::host(hop.bfr_nbr);
        const auto is_target = [&](size_t at) {
            return routers[at].sub_domain && routers[at].sub_domain->bfr_prefix == target;
        };
        auto at = cross(router, hop.gateway);
        unsigned travelled = hops + 1;
        for (; hop.tunnel && at && !is_target(*at) && travelled <= routers.size(); ++travelled) {
            const auto& routes = routers[*at].routes;
            const auto route = routes.find(target);
            at = route == routes.end()
                     ? std::nullopt
                     : cross(*at, route->second.gateways[entropy % route->second.gateways.size()]);
        }
        const bool arrives = at && is_target(*at) && travelled <= routers.size() &&
                             hop.first_id == routers[*at].sub_domain->encapsulations.front().first_id;
        if (arrives) forward(*at, remaining, entropy, travelled, delivered);
    }
}

std::optional<size_t> Fabric::cross(size_t router, const Gateway& gateway) const {
    const Cable& cable = cables.at(gateway.interface.value - 1);
    return cable.up ? std::optional(cable.ends[cable.ends[0] == router ? 1 : 0]) : std::nullopt;
}

}  // namespace bierd::bgp::simulation
