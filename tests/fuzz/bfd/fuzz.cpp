// One session. The input is a series of records: a pause, a length, and a packet. Your Discriminator, unless
// it is zero, is made the session's.
#include <algorithm>
#include <cstdlib>

#include "base/log.h"
#include "bfd/engine.h"

using namespace bierd;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    log::set_level("off");
    const Gateway peer{IfIndex(2), IpAddress::v4(0xc000'0202)};
    Time now{1h};
    bfd::Engine engine(1);
    engine.set_requests({{peer, {10ms, 3}}}, now);
    const Bytes first = engine.take_packets().front().payload;

    for (Reader in({data, size}); !in.empty();) {
        const uint8_t pause = in.u8();
        const ByteView bytes = in.bytes(in.u8());
        Bytes packet(bytes.begin(), bytes.end());
        if (packet.size() >= 12 && Reader(bytes.subspan(8)).u32() != 0) std::copy_n(&first[4], 4, &packet[8]);
        engine.receive({peer, packet}, now);

        now += pause * pause * 1ms;
        engine.advance(now);
        if (engine.next_deadline() <= now) std::abort();
        for (const bfd::Datagram& sent : engine.take_packets()) {
            const auto control = bfd::Control::decode(sent.payload);
            if (!control || (control->poll && control->final)) std::abort();
        }
    }
    rows_of(engine, Topic::bfd_sessions, Time());
    engine.problems(now);
    return 0;
}
