#include <set>

#include "bfd/engine.h"
#include "support/catch.h"
#include "support/hex.h"

namespace bierd::bfd {

using test::hex;
using underlay::BfdTimers;

namespace {

using Changes = std::vector<std::pair<Gateway, bool>>;

/// Two engines on a wire without delay, in virtual time.
struct Wire {
    struct Sent {
        Time at;
        Control control;
    };
    struct End {
        Engine engine;
        Gateway peer;
        std::vector<Sent> sent;
        bool muted = false;
    };

    explicit Wire(BfdTimers of_a = {10ms, 3}, BfdTimers of_b = {10ms, 3}) {
        request(a, of_a);
        request(b, of_b);
        run_for(100ms);
    }

    void request(End& end, BfdTimers timers) const { end.engine.set_requests({{end.peer, timers}}, now); }

    bool carry(End& from, End& to) const {
        const auto datagrams = from.engine.take_packets();
        for (const Datagram& datagram : datagrams) {
            from.sent.push_back({now, Control::decode(datagram.payload).value()});
            if (!from.muted) to.engine.receive({to.peer, datagram.payload}, now);
        }
        return !datagrams.empty();
    }

    void run_for(Duration duration) {
        for (const Time end = now + duration; true;) {
            if (carry(a, b) || carry(b, a)) continue;
            if (now == end) return;
            now = std::clamp(std::min(a.engine.next_deadline(), b.engine.next_deadline()), now, end);
            a.engine.advance(now);
            b.engine.advance(now);
        }
    }

    /// Sends `a` the last packet of `b` again, changed.
    void forge(const std::function<void(Control&)>& change) {
        Control control = b.sent.back().control;
        control.poll = control.final = false;
        change(control);
        a.engine.receive({a.peer, control.encode()}, now);
    }

    Time now{1h};
    End a{Engine(1), {IfIndex(2), test::ip("192.0.2.2")}};
    End b{Engine(2), {IfIndex(7), test::ip("192.0.2.1")}};
};

Field shown(const Wire::End& end, std::string_view name) {
    const Row row = rows_of(end.engine, Topic::bfd_sessions, Time()).at(0);
    return std::ranges::find_if(row, [&](const auto& cell) { return cell.first == name; })->second;
}

Field number(int64_t value) {
    return value;
}

}  // namespace

TEST_CASE("BFD: the count of failures outlives the session that an underlay ends") {
    Wire wire;
    wire.b.muted = true;
    wire.run_for(100ms);
    wire.a.engine.set_requests({}, wire.now);
    wire.b.muted = false;
    wire.request(wire.a, {10ms, 3});
    wire.run_for(3s);
    CHECK(shown(wire.a, "state") == Field(std::string("up")));
    CHECK(shown(wire.a, "failures") == number(1));
}

TEST_CASE("BFD: a Control packet has the layout of RFC 5880") {
    const Bytes bytes = hex("21 e0 03 18 00000001 00000002 00002710 000186a0 00000000");
    const Control control{
        Diagnostic::detection_time_expired, State::up, true, false, false, 3, 1, 2, 10ms, 100ms};
    CHECK(control.encode() == bytes);
    CHECK(Control::decode(bytes)->encode() == bytes);
}

TEST_CASE("BFD: each packet that RFC 5880 discards is counted, and changes nothing") {
    const auto [reason, opening] = GENERATE(table<std::string, std::string>({
        {"bad-version", "40 40 03 18 00000001 00000000"},
        {"bad-length", "20 40 03 17 00000001 00000000"},
        {"bad-length", "20 40 03 19 00000001 00000000"},
        {"bad-length", ""},
        {"zero-multiplier", "20 40 00 18 00000001 00000000"},
        {"multipoint", "20 41 03 18 00000001 00000000"},
        {"zero-discriminator", "20 40 03 18 00000000 00000000"},
        {"zero-discriminator", "20 80 03 18 00000001 00000000"},
        {"no-session", "20 40 03 18 00000001 00000099"},
        {"authentication-present", "20 44 03 1a 00000001 00000000 0000"},
    }));
    Wire wire;
    wire.a.engine.receive({wire.a.peer, hex(opening + "000f4240 000f4240 00000000")}, wire.now);
    CHECK(wire.a.engine.rejected()[reason] == 1);
    CHECK(shown(wire.a, "state") == Field("up"));
}

TEST_CASE("BFD: a packet counts only with TTL 255 and on the session's interface") {
    Wire wire;
    Control down = wire.b.sent.back().control;
    down.state = State::down;
    wire.a.engine.receive({wire.a.peer, down.encode(), 254}, wire.now);
    wire.a.engine.receive({{IfIndex(3), wire.a.peer.address}, down.encode()}, wire.now);
    CHECK(wire.a.engine.rejected()["bad-ttl"] == 1);
    CHECK(wire.a.engine.rejected()["wrong-path"] == 1);
    CHECK(shown(wire.a, "state") == Field("up"));

    // The discriminator alone finds the session, whatever the source.
    wire.a.engine.receive({{IfIndex(2), test::ip("192.0.2.99")}, down.encode()}, wire.now);
    CHECK(shown(wire.a, "state") == Field("down"));
}

TEST_CASE("BFD: a session starts slowly, comes up at once, and then keeps its interval with jitter") {
    Wire wire;
    CHECK(wire.a.engine.take_changes() == Changes{{wire.a.peer, true}});
    for (const auto& [at, control] : wire.a.sent) {
        CHECK(control.desired_min_tx == (control.state == State::up ? Interval(10ms) : Interval(1s)));
        CHECK_FALSE((control.poll && control.final));
    }

    wire.a.sent.clear();
    wire.run_for(5s);
    std::set<Duration> gaps;
    for (size_t i = 1; i < wire.a.sent.size(); ++i) gaps.insert(wire.a.sent[i].at - wire.a.sent[i - 1].at);
    CHECK(*gaps.begin() == 7500us);
    CHECK(*gaps.rbegin() == 10ms);
    CHECK_FALSE(wire.a.sent.back().control.poll);
    CHECK(wire.a.engine.take_changes().empty());
}

TEST_CASE("BFD: silence is a failure after exactly the detection time, at both ends") {
    Wire wire({10ms, 3}, {20ms, 5});
    CHECK(shown(wire.a, "detection-ms") == number(100));
    CHECK(shown(wire.b, "detection-ms") == number(60));
    wire.a.engine.take_changes();
    wire.b.engine.take_changes();

    wire.b.muted = true;
    wire.run_for(wire.b.sent.back().at + 100ms - wire.now - 1us);
    CHECK(wire.a.engine.take_changes().empty());
    wire.run_for(1us);
    CHECK(wire.a.engine.take_changes() == Changes{{wire.a.peer, false}});
    CHECK(wire.b.engine.take_changes() == Changes{{wire.b.peer, false}});
    CHECK(wire.a.sent.back().control.diagnostic == Diagnostic::detection_time_expired);
    CHECK(wire.a.sent.back().control.your_discriminator == 0);

    wire.run_for(6s);
    CHECK_THAT(wire.a.engine.problems(wire.now).at(0).message,
               Catch::Matchers::EndsWith("no packet arrives from it"));
    wire.b.muted = false;
    wire.run_for(2s);
    CHECK(wire.a.engine.take_changes() == Changes{{wire.a.peer, true}});
    CHECK(wire.a.engine.problems(wire.now).empty());
}

TEST_CASE("BFD: a shutdown or an ended request is no failure for the peer") {
    Wire wire;
    wire.a.engine.take_changes();
    if (GENERATE(true, false)) {
        wire.b.engine.announce_shutdown(wire.now);
    } else {
        wire.b.engine.set_requests({}, wire.now);
    }
    wire.run_for(3s);
    CHECK(shown(wire.a, "state") == Field("down"));
    CHECK(wire.a.engine.take_changes().empty());

    wire.b.engine = Engine(3);
    wire.request(wire.b, {10ms, 3});
    wire.run_for(1ms);
    CHECK(wire.a.engine.take_changes() == Changes{{wire.a.peer, true}});
}

TEST_CASE("BFD: a slower transmit or a stricter receive interval waits for the peer's Final") {
    Wire wire({100ms, 3}, {10ms, 3});
    wire.a.engine.take_changes();
    wire.request(wire.a, {10ms, 3});
    wire.forge([](Control&) {});
    CHECK(shown(wire.a, "detection-ms") == number(300));
    wire.run_for(200ms);
    CHECK(shown(wire.a, "detection-ms") == number(30));

    wire.request(wire.a, {500ms, 3});
    CHECK(shown(wire.a, "transmit-ms") == number(10));
    wire.request(wire.a, {700ms, 3});
    wire.run_for(2s);
    CHECK(shown(wire.a, "transmit-ms") == number(700));
    CHECK(shown(wire.b, "transmit-ms") == number(700));
    CHECK(wire.a.engine.take_changes().empty());
}

TEST_CASE("BFD: nothing periodic goes to a peer that wants none, but its Poll is answered") {
    Wire wire;
    const bool demand = GENERATE(true, false);
    wire.b.muted = true;
    wire.a.sent.clear();
    wire.forge([&](Control& control) {
        control.poll = true;
        control.demand = demand;
        control.desired_min_tx = 1s;
        if (!demand) control.required_min_rx = {};
    });
    wire.run_for(2s);
    REQUIRE(wire.a.sent.size() == 1);
    CHECK(wire.a.sent[0].control.final);
}

TEST_CASE("BFD: requests for one peer share a session with the quickest timers, up to the limit") {
    Wire wire;
    std::vector<underlay::BfdRequest> requests{
        {wire.a.peer, {100ms, 3}}, {wire.a.peer, {20ms, 5}}, {wire.a.peer, {50ms, 3}}};
    wire.a.engine.set_requests(requests, wire.now);
    wire.run_for(1s);
    CHECK(wire.a.engine.peers().size() == 1);
    CHECK(shown(wire.b, "detection-ms") == number(100));

    for (uint32_t n = 0; n < max_sessions; ++n) requests.push_back({{IfIndex(3), IpAddress::v4(n + 1)}});
    wire.a.engine.set_requests(requests, wire.now);
    CHECK(wire.a.engine.peers().size() == max_sessions);
    CHECK(wire.a.engine.rejected()["too-many-sessions"] == 1);
    CHECK(wire.a.engine.problems(wire.now).at(0).kind == "too-many-bfd-sessions");
}

TEST_CASE("BFD: a shutdown is no failure although a packet is lost") {
    Wire wire;
    wire.a.engine.take_changes();
    wire.b.engine.announce_shutdown(wire.now);
    const auto last_words = wire.b.engine.take_packets();
    for (size_t i = 1; i < last_words.size(); ++i)
        wire.a.engine.receive({wire.a.peer, last_words[i].payload}, wire.now);
    wire.b.muted = true;
    wire.run_for(1s);
    CHECK(wire.a.engine.take_changes().empty());
}

TEST_CASE("BFD: a peer in Demand mode is polled with a new multiplier") {
    Wire wire;
    wire.b.muted = true;
    wire.forge([](Control& control) { control.demand = true; });
    wire.request(wire.a, {10ms, 5});
    wire.run_for(10ms);
    CHECK(wire.a.sent.back().control.poll);
    CHECK(wire.a.sent.back().control.detect_multiplier == 5);
}

TEST_CASE("BFD: a silent neighbour on a LAN is reported, but not one that answers in one family") {
    const auto on_lan = [](std::string_view address) { return Gateway{IfIndex(2), test::ip(address)}; };
    const std::vector<underlay::BfdRequest> requests{
        {on_lan("fe80::2")}, {on_lan("192.0.2.2")}, {on_lan("fe80::3")}, {on_lan("192.0.2.3")}};
    const auto [answering, reported] =
        GENERATE(table<std::vector<size_t>, size_t>({{{0, 1}, 2}, {{0, 2}, 0}}));
    const Time now{1h};
    Engine engine(1);
    engine.set_requests(requests, now);
    for (const Datagram& sent : engine.take_packets()) {
        const uint32_t discriminator = Control::decode(sent.payload)->my_discriminator;
        const Control answer{.state = State::init,
                             .detect_multiplier = 3,
                             .my_discriminator = 9,
                             .your_discriminator = discriminator};
        for (const size_t index : answering) {
            if (requests[index].peer == sent.peer) engine.receive({sent.peer, answer.encode()}, now);
        }
    }
    CHECK(engine.problems(now + 6s).size() == reported);
}

}  // namespace bierd::bfd
