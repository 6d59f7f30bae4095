// The first byte picks the kind of session. The rest is a list of messages, each a length of two bytes, a
// type and a body, so that the fuzzer need not find the marker. They go to the decoders and to an established
// engine, which passes routes on to an internal and an external neighbour. All that it sends must decode
// without fault.
#include <cstdlib>

#include "base/log.h"
#include "bgp/engine.h"
#include "bgp/observe.h"

namespace {

using namespace bierd;
using namespace bierd::bgp;

constexpr uint32_t our_as = 65001;

IpAddress host_on_link(uint32_t host) {
    return IpAddress::v4(0x0a000000 + host);
}

class Target {
public:
    explicit Target(uint8_t kind) : settings_{.as = our_as}, engine_(settings_, {.router_id = {1}}, now_) {
        for (const uint32_t as : {(kind & 1) != 0 ? our_as : 65002, our_as, 4200000000U}) {
            NeighborSettings& neighbor = settings_.neighbors.emplace_back();
            neighbor.address = host_on_link(settings_.neighbors.size() + 1);
            neighbor.as = as;
            neighbor.bier = neighbor.passive = true;
            neighbor.route_reflector_client = as == our_as;
            neighbor.prefix_limit = 50;
        }
        if ((kind & 4) != 0) settings_.routes_per_step = 1;  // Messages then arrive in the middle of rounds.
        engine_.configure(settings_, now_);
        const Link link{.index = IfIndex(1),
                        .name = "eth0",
                        .up = true,
                        .addresses = {{{host_on_link(1), 8}}, {*IpPrefix::parse("2001:db8::1/64")}}};
        engine_.set_links({{link.index, link}}, now_);
        const bier::Advertisement ours{.bfr_id = bier::BfrId(1),
                                       .encapsulations = {{.first_id = bier::BiftId(1000)},
                                                          {.type = bier::EncapsulationType::non_mpls}}};
        engine_.set_announcements({{*IpPrefix::parse("192.0.2.1"), {ours}}}, now_);
        establish(1, true);
        establish(2, true);
        fuzzed_ = establish(0, (kind & 2) == 0);
    }

    void receive(ByteView bytes) {
        engine_.received(fuzzed_, bytes, now_);
        now_ += 1s;
        engine_.advance(now_);
        if (engine_.next_deadline() <= now_) std::abort();
        for (const Action& action : engine_.take_actions()) {
            if (action.connection != fuzzed_) check_output(action);
        }
    }

    void report() const {
        engine_.neighbors();
        rows_of(engine_, Topic::database, now_);
        engine_.problems(now_);
    }

private:
    ConnectionId establish(size_t index, bool four_octet_as) {
        const NeighborSettings& neighbor = settings_.neighbors[index];
        const ConnectionId id = engine_.accept(neighbor.address, {}, host_on_link(1), now_)->connection;
        const Open open{neighbor.as, 0s, {neighbor.address.to_u32()}, supported_families(), four_octet_as};
        engine_.received(id, open.encode(), now_);
        engine_.received(id, frame(MessageType::keepalive), now_);
        return id;
    }

    static void check_output(const Action& action) {
        if (action.kind != Action::Kind::send) std::abort();
        for (Reader stream(action.bytes); !stream.empty();) {
            const auto message = read_message(stream);
            if (!message || !*message) std::abort();
            if ((*message)->type != MessageType::update) continue;
            const auto update = Update::decode((*message)->body, {.internal = true});
            if (!update || !update->faults.empty()) std::abort();
        }
    }

    Time now_;
    Settings settings_;
    Engine engine_;
    ConnectionId fuzzed_;
};

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    log::set_level("off");
    Reader in({data, size});
    Target target(in.u8());
    Observer observer;
    while (!in.empty()) {
        const size_t length = in.u16();
        Reader item = in.sub(std::min(length, in.remaining()));
        const auto type = static_cast<MessageType>(item.u8());
        const ByteView body = item.rest();
        if (type == MessageType::open) std::ignore = Open::decode(body);
        // Type 0 stands for bytes as they are.
        const Bytes message = type == MessageType{} ? Bytes(body.begin(), body.end()) : frame(type, body);
        observer.read(message);
        target.receive(message);
    }
    target.report();
    return 0;
}
