// One OAM message, heard in every round by a router that is answering, pinging and tracing.
#include <cstdlib>

#include "base/log.h"
#include "oam/engine.h"

using namespace bierd;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    log::set_level("off");
    const bier::Bsl bsl{1};
    const bier::Bifts bifts{.bsl = bsl,
                            .own_id = bier::BfrId(1),
                            .encapsulations = {{}},
                            .imposes = true,
                            .entries = {{bier::BfrId(2)}, {bier::BfrId(3)}},
                            .path_sets = {{{}}},
                            .next_hops = {{.bfr_nbr = IpAddress::v4(0xc0000202)}}};
    oam::Engine engine(1, {});
    engine.set_tables(std::make_shared<bier::Tables>(bier::Tables{bifts}));
    int finished = 0;
    const auto finish = [&](const auto&) { ++finished; };
    if (!engine.trace({}, finish) || !engine.ping({}, finish)) std::abort();

    bier::Packet packet{.header = {.bfir_id = bier::BfrId(2), .bits = bier::BitString(bsl)},
                        .payload = {data, data + size}};
    for (const unsigned position : {1, 3, 4}) packet.header.bits.set(position);
    for (Time now{}; now != never; now = engine.next_deadline()) {
        engine.advance(now);
        engine.receive(packet, now);
        engine.advance(now);
        for (const bier::Packet& sent : engine.take_packets()) {
            if (const auto echo = oam::Echo::decode(sent.payload); !echo || echo->flaw) std::abort();
        }
    }
    if (finished != 2) std::abort();
    return 0;
}
