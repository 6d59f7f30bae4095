// The benchmarks of the packet path.
#include <bitset>
#include <nlohmann/json.hpp>
#include <random>
#include <ranges>

#include "base/checksum.h"
#include "base/text.h"
#include "bier/header.h"
#include "bierbench/rig.h"
#include "bierlab/system/failure.h"

namespace bierd::bench {
namespace {

// Neighbour n has the BFR-ids n + 1, n + 17, n + 33...: every word of a BitString holds bits of every
// neighbour.
struct Table {
    unsigned sub_domain;
    bier::Bsl bsl;
    uint32_t own_label;
    uint32_t neighbor_label;  ///< Of neighbour 0. The others follow.
};
constexpr Table direct{0, {3}, 100, 1000};
constexpr Table wide{1, {7}, 200, 2000};
constexpr Table tunnelled{2, {3}, 300, 3000};
constexpr uint32_t egress_label = 400;

std::string transit_config(std::string_view mode) {
    std::string own = fmt::format("router-id: 10.0.0.1\ndataplane: {{mode: {}}}\nsub-domains:\n", mode);
    std::string neighbors = "static:\n  interfaces: [in]\n  neighbors:\n";
    for (const Table& table : {direct, wide, tunnelled}) {
        own += fmt::format(
            "  - {{id: {}, bfr-prefix: 10.0.0.1, underlay: static, encapsulations: [{{bsl: {}, first-id: "
            "{}}}]}}\n",
            table.sub_domain, table.bsl, table.own_label);
        for (unsigned port = 0; port < rig_ports; ++port) {
            std::vector<std::string> ids;
            for (unsigned id = port + 1; id <= table.bsl.bits(); id += rig_ports)
                ids.push_back(std::to_string(id));
            neighbors += fmt::format(
                "    - {{sub-domain: {1}, bfr-prefix: 10.0.1.{0}, interface: p{0}, via: 10.8.{0}.2, tunnel: "
                "{2}, encapsulations: [{{bsl: {3}, first-id: {4}}}], bfr-ids: [{5}]}}\n",
                port, table.sub_domain, table.sub_domain == tunnelled.sub_domain, table.bsl,
                table.neighbor_label + port, join(ids, ", "));
        }
    }
    return own + neighbors;
}

IpAddress bench_group(unsigned number) {
    return IpAddress::v4(0xef010000 + number);
}

Bytes udp_packet(unsigned group, size_t size, uint8_t ttl = 32) {
    Writer out;
    out.u16(0x4500).u16(size).u32(0).u8(ttl).u8(17).u16(0).u32(0x0a090002).bytes(bench_group(group).bytes());
    out.set_u16(10, internet_checksum(out.view()));
    return out.u16(5000).u16(5000).u16(size - 20).zeros(size - 26).take();
}

Bytes bier_packet(uint32_t label, uint8_t ttl, const bier::BitString& bits, ByteView payload,
                  uint32_t entropy = 0) {
    Writer out;
    bier::Header{.bift_id = bier::BiftId(label),
                 .ttl = ttl,
                 .entropy = entropy,
                 .bfir_id = bier::BfrId(1),
                 .bits = bits}
        .write(out);
    return out.bytes(payload).take();
}

Bytes frame_for_router(uint16_t ethertype, ByteView packet) {
    return Writer().u16(0x0200).u32(1).u16(0x0200).u32(9).u16(ethertype).bytes(packet).take();
}

/// Frames of `size` bytes, one for each BitString, and for each of `groups` groups.
Load transit_load(const Table& table, const std::vector<bier::BitString>& strings, size_t size,
                  unsigned groups = 1) {
    const auto packet = [=](size_t frame, uint32_t label, uint8_t ttl, const bier::BitString& bits) {
        return bier_packet(
            label, ttl, bits,
            udp_packet(frame % groups, size - 14 - bier::fixed_header_size - table.bsl.bytes()),
            frame % groups);
    };
    Load load;
    for (size_t frame = 0; frame < strings.size() * groups; ++frame) {
        load.frames.push_back(frame_for_router(bier::ethertype_mpls,
                                               packet(frame, table.own_label, 64, strings[frame / groups])));
    }
    for (const bier::BitString& bits : strings) {
        std::bitset<rig_ports> ports;
        for (const unsigned position : bits.positions()) ports.set((position - 1) % rig_ports);
        load.fan_outs.insert(load.fan_outs.end(), groups, ports.count());
    }
    load.copies_of = [=](size_t frame) {
        std::map<unsigned, bier::BitString> by_port;
        for (const unsigned position : strings[frame / groups].positions())
            by_port.try_emplace((position - 1) % rig_ports, table.bsl).first->second.set(position);
        std::vector<Copy> copies;
        copies.reserve(by_port.size());
        for (const auto& [port, bits] : by_port)
            copies.push_back({port, packet(frame, table.neighbor_label + port, 63, bits)});
        return copies;
    };
    return load;
}

/// One bit for each of the first neighbours, spread over the whole BitString.
bier::BitString one_bit_each(bier::Bsl bsl, unsigned fan_out) {
    bier::BitString bits(bsl);
    for (unsigned port = 0; port < fan_out; ++port) bits.set(port * bsl.bits() / fan_out + port + 1);
    return bits;
}

Load fixed_load(const Table& table, unsigned fan_out, size_t size) {
    return transit_load(table, {one_bit_each(table.bsl, fan_out)}, size);
}

Load unchanged(const Load& load, unsigned fan_out) {
    return {load.frames, std::vector(load.frames.size(), fan_out), [=](size_t frame) {
                std::vector<Copy> copies;
                copies.reserve(fan_out);
                for (unsigned port = 0; port < fan_out; ++port) copies.push_back({port, load.frames[frame]});
                return copies;
            }};
}

struct Side {
    std::string name;
    Rig& rig;
    Load load;
    Duration warm_up = 100ms;
    std::vector<double> rates;
    std::vector<double> busy;
};

struct Ratio {
    std::string name;
    Side& ours;
    Side& theirs;
    std::optional<Target> target;
};

void take_turns(const std::vector<Side*>& sides, const Options& options) {
    // A first turn warms the caches, and has bierd make its port groups.
    for (Side* side : sides) {
        side->rig.measure(side->load, std::max<Duration>(options.turn / 2, side->warm_up));
        side->rig.check(side->load);
    }
    for (unsigned round = 0; round < options.rounds; ++round) {
        for (Side* side : sides) {
            const Speed speed = side->rig.measure(side->load, options.turn);
            side->rates.push_back(speed.copies_per_second);
            side->busy.push_back(speed.busy);
        }
    }
}

std::string describe_side(const Side& side) {
    return fmt::format("{} {:.2f}{}", side.name, median(side.rates) / 1e6,
                       median(side.busy) < 0.9 ? "*" : "");
}

void compare(std::vector<Ratio> cases, const Options& options, const Report& report) {
    std::vector<Side*> sides;
    auto chosen =
        cases | std::views::filter([&](const Ratio& one) { return one.name.contains(options.only); });
    for (const Ratio& one : chosen) {
        for (Side* side : {&one.ours, &one.theirs}) {
            if (std::ranges::count(sides, side) == 0) sides.push_back(side);
        }
    }
    take_turns(sides, options);
    for (const Ratio& one : chosen) {
        report({one.name, ratios(one.ours.rates, one.theirs.rates), "", one.target,
                fmt::format("{}, {} M copies/s", describe_side(one.ours), describe_side(one.theirs))});
    }
}

void compare_two(const std::string& name, Side ours, Side theirs, std::optional<Target> target,
                 const Options& options, const Report& report) {
    compare({{name, ours, theirs, target}}, options, report);
}

void bench_transit(const Options& options, const Report& report) {
    Rig xdp(Rig::Sinks::xdp);
    Rig bare(Rig::Sinks::xdp);
    Rig tc(Rig::Sinks::tc);
    Rig bare_tc(Rig::Sinks::tc);
    Rig bridge(Rig::Sinks::tc);
    xdp.run_bierd(transit_config("xdp"));
    tc.run_bierd(transit_config("tc"));
    for (const unsigned fan_out : {1, 2, 4, 8, 16}) {
        bare.run_bare_xdp(fan_out);
        bare_tc.run_bare_tc(fan_out);
        bridge.run_bridge(fan_out);
        for (const size_t size : {128, 1400}) {
            const Load load = fixed_load(direct, fan_out, size);
            Side in_xdp{"XDP", xdp, load};
            Side in_tc{"TC", tc, load};
            Side limit{"bare", bare, unchanged(load, fan_out)};
            Side cloned{"clones", bare_tc, unchanged(load, fan_out)};
            Side flooded{"bridge", bridge, unchanged(load, fan_out)};
            const std::string what = fmt::format("fan-out {}, {} bytes", fan_out, size);
            compare({{"XDP / bare, " + what, in_xdp, limit, at_least(0.85)},
                     {"XDP / bridge, " + what, in_xdp, flooded, at_least(1)},
                     {"TC / bridge, " + what, in_tc, flooded, at_least(0.8)},
                     {"TC / bare clones, " + what, in_tc, cloned, std::nullopt}},
                    options, report);
        }
    }
}

/// Every set of neighbours once, in a random order. The mean fan-out is half of the ports.
std::vector<bier::BitString> all_sets() {
    std::vector<bier::BitString> strings;
    for (unsigned set = 1; set < 1U << rig_ports; ++set) {
        bier::BitString& bits = strings.emplace_back();
        for (unsigned port = 0; port < rig_ports; ++port) {
            if ((set >> port & 1) != 0) bits.set(port * rig_ports + port + 1);
        }
    }
    std::ranges::shuffle(strings, std::mt19937(1));
    return strings;
}

void bench_shapes(const Options& options, const Report& report) {
    Rig rig(Rig::Sinks::xdp);
    rig.run_bierd(transit_config("xdp"));
    bier::BitString full;
    for (unsigned position = 1; position <= 256; ++position) full.set(position);
    for (const size_t size : {128, 1400}) {
        compare_two(fmt::format("256 bits / 16 bits, fan-out 16, {} bytes", size),
                    {"all", rig, transit_load(direct, {full}, size)},
                    {"few", rig, fixed_load(direct, 16, size)}, at_least(0.95), options, report);
        compare_two(fmt::format("tunnelled / direct, fan-out 8, {} bytes", size),
                    {"tunnel", rig, fixed_load(tunnelled, 8, size)},
                    {"direct", rig, fixed_load(direct, 8, size)}, at_least(0.8), options, report);
    }
    compare_two("BSL 4096 / BSL 256, fan-out 8, 1400 bytes", {"4096", rig, fixed_load(wide, 8, 1400)},
                {"256", rig, fixed_load(direct, 8, 1400)}, at_least(0.7), options, report);
    compare_two("10,000 flows / one flow, in transit",
                {"many", rig, transit_load(direct, {one_bit_each(direct.bsl, 8)}, 128, 10'000)},
                {"one", rig, fixed_load(direct, 8, 128)}, at_least(0.95), options, report);

    const std::vector<bier::BitString> sets = all_sets();
    // As many frames, so that the generator's own memory traffic is the same on both sides.
    const std::vector same(sets.size(), one_bit_each(direct.bsl, rig_ports / 2));
    for (const size_t size : {128, 1400}) {
        compare_two(fmt::format("random sets / fixed set, fan-out 8, {} bytes", size),
                    {"random", rig, transit_load(direct, sets, size), 3s},
                    {"fixed", rig, transit_load(direct, same, size)}, at_least(0.85), options, report);
    }
}

constexpr unsigned many_flows = 10'000;

/// Imposes from "in" to p0, or disposes from "in" to p0.
std::string edge_config(bool imposing, unsigned flows) {
    std::string text = fmt::format(
        "router-id: 10.0.0.1\nsub-domains: [{{id: 0, bfr-prefix: 10.0.0.1, bfr-id: 1, underlay: static, "
        "encapsulations: [{{first-id: {}}}]}}]\n",
        egress_label);
    text += imposing ? "static:\n  neighbors: [{bfr-prefix: 10.0.1.0, interface: p0, via: 10.8.0.2, "
                       "encapsulations: [{first-id: 1000}], bfr-ids: [2]}]\n"
                       "edge:\n  overlay: {enabled: false}\n  interfaces: [in]\n  flows:\n"
                     : "static: {interfaces: [in]}\nedge:\n  overlay: {enabled: false}\n  interfaces: [p0]\n "
                       " receivers:\n";
    for (unsigned flow = 0; flow < flows; ++flow)
        text += fmt::format("    - {{group: {}, {}}}\n", bench_group(flow),
                            imposing ? "to: [2]" : "interface: p0");
    return text;
}

/// Always 10,000 frames, so that the generator's own memory traffic is the same for any number of flows.
Load edge_load(bool imposing, unsigned flows, size_t size) {
    bier::BitString own;
    own.set(1);
    Load load;
    for (unsigned frame = 0; frame < many_flows; ++frame) {
        const Bytes packet = udp_packet(frame % flows, size - 14);
        Bytes bytes =
            imposing ? frame_for_router(0x0800, packet)
                     : frame_for_router(bier::ethertype_mpls, bier_packet(egress_label, 64, own, packet));
        if (imposing)
            std::ranges::copy(MacAddress::of_group(bench_group(frame % flows)).bytes, bytes.begin());
        load.frames.push_back(std::move(bytes));
        load.fan_outs.push_back(1);
    }
    load.copies_of = [=](size_t frame) {
        return std::vector<Copy>{{0, udp_packet(frame % flows, size - 14, imposing ? 31 : 32)}};
    };
    return load;
}

void bench_edge(const Options& options, const Report& report) {
    Rig bridge(Rig::Sinks::tc);
    bridge.run_bridge(1);
    for (const bool imposing : {true, false}) {
        Rig with_one(Rig::Sinks::tc);
        Rig with_many(Rig::Sinks::tc);
        with_one.run_bierd(edge_config(imposing, 1));
        with_many.run_bierd(edge_config(imposing, many_flows));
        for (const Rig* rig : {&with_one, &with_many}) {
            wait_until(
                [&] { return rig->workspace().show("interfaces").dump().contains(R"("state":"forwarder")"); },
                "the election on the edge");
        }
        for (const size_t size : {128, 1400}) {
            Side one{"one", with_one, edge_load(imposing, 1, size)};
            Side many{"many", with_many, edge_load(imposing, many_flows, size)};
            Side flooded{"bridge", bridge, unchanged(fixed_load(direct, 1, size), 1)};
            const std::string what =
                fmt::format("{}, {} bytes", imposing ? "imposition" : "disposition", size);
            compare({{"one flow / bridge, " + what, one, flooded, std::nullopt},
                     {"10,000 flows / one flow, " + what, many, one, at_least(0.9)}},
                    options, report);
        }
    }
}

const Registration transit(
    "transit", "XDP and TC beside the bare XDP broadcast and the bridge (* the generator was the limit)",
    bench_transit);
const Registration shapes("shapes", "full BitStrings, long ones, tunnels, many flows and random sets, in XDP",
                          bench_shapes);
const Registration edge_router("edge", "imposition and disposition", bench_edge);

}  // namespace
}  // namespace bierd::bench
