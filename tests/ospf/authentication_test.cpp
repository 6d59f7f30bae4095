#include "ospf/domain.h"

namespace bierd::ospf::test {
namespace {

Key key_of(uint32_t id, Hash algorithm, std::string_view secret) {
    return {id, algorithm, {Bytes(secret.begin(), secret.end())}};
}

std::string sealed(const Flavour& flavour, const Authentication& authentication) {
    underlay::Packet packet{.source = ip(flavour.is_v2() ? "192.0.2.1" : "fe80::1")};
    make_version(flavour.protocol, {})
        ->seal(packet, {PacketType::update, {0x01010101}, {2}, 0, hex("00000000")}, authentication,
               0x00000005'00000006);
    return to_hex(packet.payload);
}

std::string packed(std::string_view text) {
    return to_hex(hex(text));
}

}  // namespace

// The digests were worked out from the RFCs' steps with Python's hashlib and hmac.
TEST_CASE("OSPF: authenticated packets have the bytes that the RFCs give") {
    const Authentication md5{{key_of(7, Hash::md5, "secret")}};
    CHECK(sealed(version_2, md5) ==
          packed("02 04 001c 01010101 00000002 0000 0002 0000 07 10 00000005 00000000 "
                 "4c38dfdf1a7defa609035c34488f8847"));
    const Authentication sha_1{{key_of(7, Hash::sha1, "a secret of more than 20 bytes")}};
    CHECK(sealed(version_2, sha_1) ==
          packed("02 04 001c 01010101 00000002 0000 0002 0000 07 14 00000005 00000000 "
                 "a93f940b2b8130d6ac9f6cac706d6924 7e5d6f72"));
    const Authentication extended{.keys = {key_of(7, Hash::sha256, "secret")}, .extended_sequence = true};
    CHECK(sealed(version_2, extended) ==
          packed("02 04 001c 01010101 00000002 0000 00 03 000000 28 00000007 00000000 "
                 "00000005 00000006 6ec4b2a60b112657422c5dbd9e726eb3 "
                 "53abcb565985a4367a69e98041378e91"));
    CHECK(sealed(version_3, {extended.keys}) ==
          packed("03 04 0014 01010101 00000002 0000 00 00 00000000 0001 0030 0000 0007 "
                 "00000005 00000006 95bd3145dd4cd79556eba0ffab0cbef1 "
                 "2b47ec7d86052d9768777f28ec7a79d8"));
}

TEST_CASE("OSPF: authentication lets the right key in, and outlasts a rollover and a restart") {
    const auto [flavour, algorithm, extended] =
        GENERATE(table<Flavour, Hash, bool>({{version_2, Hash::md5, false},
                                             {version_2, Hash::sha512, false},
                                             {version_2, Hash::sha256, true},
                                             {version_3, Hash::sha1, false},
                                             {version_3, Hash::sha384, false}}));
    CAPTURE(flavour, algorithm, extended);
    Domain domain(flavour, sim::Blueprint{3}.lan({0, 1}).link(1, 2));
    const Authentication first{.keys = {key_of(1, algorithm, "first")}, .extended_sequence = extended};
    domain.configure_all_interfaces([&](auto& interface) { interface.authentication = first; });
    domain.bring_up();
    domain.record_updates();

    using Step = std::function<void(Authentication&)>;
    for (const Step& step : std::vector<Step>{
             [](auto& keys) { keys.keys.push_back(key_of(2, Hash::sha256, "second")); },
             [](auto& keys) { keys.send_key = 2; }, [](auto& keys) { keys.keys.erase(keys.keys.begin()); }}) {
        for (const auto& [router, wire] : {std::pair{0, 0}, {1, 0}, {1, 1}, {2, 1}}) {
            domain.configure(router, wire, [&](auto& interface) { step(interface.authentication); });
            domain.run_for(500ms);
        }
    }
    CHECK(domain.recorded.empty());
    const auto view = domain.view(0);
    domain.start(1, true);
    CHECK(domain.converge(2s) == no_fault);
    CHECK(domain.view(0) == view);
    CHECK(domain.rejected(0, "authentication-mismatch") + domain.rejected(0, "replayed-packet") == 0);

    domain.configure(
        2, 1, [](auto& interface) { interface.authentication.keys = {key_of(2, Hash::sha256, "wrong")}; });
    domain.run_for(5s);
    CHECK(domain.state(1, 2) == "Down");
    CHECK(domain.problem_kinds(1) == Texts{"authentication-mismatch"});
}

TEST_CASE("OSPF: a replayed packet is refused, as is one that was changed or sent from elsewhere") {
    FOR_BOTH_VERSIONS(flavour);
    const bool extended = flavour.is_v2() && GENERATE(false, true);
    Domain domain(flavour, sim::chain(2));
    domain.configure_all_interfaces([&](auto& interface) {
        interface.authentication = {.keys = {key_of(1, Hash::sha256, "key")}, .extended_sequence = extended};
    });
    std::vector<underlay::Packet> sent;
    domain.set_tap([&](size_t sender, underlay::Packet& packet) {
        if (sender == 0) sent.push_back(packet);
        return true;
    });
    domain.bring_up();
    domain.run_for(2s);

    domain.inject(1, sent.front());
    CHECK(domain.rejected(1, "replayed-packet") == 1);
    CHECK(domain.state(1, 0) == "Full");

    underlay::Packet changed = sent.back();
    changed.payload.at(30) ^= 1;
    domain.inject(1, changed);
    CHECK(domain.rejected(1, "authentication-mismatch") == 1);

    if (flavour.is_v2() && !extended) return;
    domain.inject(1, sent.back());
    CHECK(domain.rejected(1, "replayed-packet") == 2);
    underlay::Packet moved = sent.back();
    moved.source = ip(flavour.is_v2() ? "10.0.0.9" : "fe80::9");
    domain.inject(1, moved);
    CHECK(domain.rejected(1, "authentication-mismatch") == 2);
}

}  // namespace bierd::ospf::test
