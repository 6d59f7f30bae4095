// Feeds an established border router with packets from its neighbours. Checksums are put right, so that the
// input reaches flooding, SPF and the summaries.
//
// The first byte picks the flavour. Each record after it is an action, a 16-bit length and that many bytes.
#include "base/log.h"
#include "ospf/engine.h"
#include "simulator/network.h"

namespace bierd::ospf {
namespace {

constexpr size_t victim = 1;
constexpr int max_records = 32;

class Session {
public:
    explicit Session(uint8_t flavour)
        : protocol_((flavour & 1) != 0 ? bier::Protocol::ospfv3 : bier::Protocol::ospfv2),
          base_{.address_family = (flavour & 2) != 0 ? Family::ipv4 : Family::ipv6,
                .full_extended_lsas = (flavour & 4) != 0},
          version_(make_version(protocol_, base_)),
          network_(sim::Blueprint{3}.link(0, victim).lan({2, victim}, 10, 1),
                   [this](const sim::Router& router, bool restarting, Time now) {
                       return std::make_unique<Engine>(protocol_, settings_of(router),
                                                       Startup{router.id, restarting}, now);
                   }) {
        network_.announce_all(version_->constants().family);
        network_.start_all();
        network_.run_for(3500ms);
    }

    void play(uint8_t action, ByteView bytes) {
        const size_t wire = action >> 7;
        switch (const uint8_t kind = action & 7) {
            case 0: return send_lsa(wire, bytes);
            case 6: return network_.run_for(100ms * (action >> 3 & 15));
            case 7: return wire == 0 ? network_.start(victim, true) : network_.crash(0);
            default: return send(wire, PacketType(kind), bytes);
        }
    }

    void finish() {
        network_.run_for(1200ms);
        const underlay::Engine& engine = network_.engine(victim);
        engine.neighbors();
        engine.interfaces();
        rows_of(engine, Topic::database, network_.now());
        engine.problems(network_.now());
        network_.withdraw(victim);
    }

private:
    Settings settings_of(const sim::Router& router) const {
        Settings settings = base_;
        for (const sim::Port& port : router.ports) {
            settings.interfaces[port.name] = {
                .area = {port.area},
                .network = port.lan ? NetworkType::broadcast : NetworkType::point_to_point,
                .hello_interval = 2s,
                .dead_interval = 3s,
                .topologies = {{32}}};
        }
        return settings;
    }

    void send(size_t wire, PacketType type, ByteView body) {
        const sim::Router& sender = network_.router(wire == 0 ? 0 : 2);
        const sim::Port& port = network_.router(victim).port_on(wire);
        const Constants& constants = version_->constants();
        underlay::Packet packet{port.index, sender.next_hop_address(wire, constants.all_spf_routers.family()),
                                constants.all_spf_routers};
        version_->seal(packet, {type, sender.id, {port.area}, constants.default_instance_id, body}, {}, 0);
        network_.inject(victim, packet);
    }

    void send_lsa(size_t wire, ByteView bytes) {
        Reader in(bytes);
        const LsaHeader header = LsaHeader::read(in, version_->constants().type_mask);
        const ByteView body = in.rest();
        Lsa lsa =
            Lsa::from_draft({header.key, header.options, {body.begin(), body.end()}}, header.sequence, {});
        lsa.header.age = header.age;
        send(wire, PacketType::update, Writer().u32(1).bytes(lsa.encode({})).view());
    }

    bier::Protocol protocol_;
    Settings base_;
    std::unique_ptr<const Version> version_;
    sim::Network network_;
};

}  // namespace
}  // namespace bierd::ospf

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    bierd::log::set_level("off");
    bierd::Reader in({data, size});
    bierd::ospf::Session session(in.u8());
    for (int record = 0; record < bierd::ospf::max_records && !in.empty(); ++record) {
        const uint8_t action = in.u8();
        const size_t length = in.u16();
        session.play(action, in.bytes(std::min(length, in.remaining())));
    }
    session.finish();
    return 0;
}
