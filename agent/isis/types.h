// The names and numbers of ISO 10589.
#pragma once

#include <array>
#include <optional>
#include <string>

#include "base/address.h"

namespace bierd::isis {

enum class Level : uint8_t { one = 1, two = 2 };
/// Coded as the circuit type of a Hello.
enum class Levels : uint8_t { none, one, two, both };

inline constexpr std::array all_levels{Level::one, Level::two};

constexpr Levels only(Level level) {
    return static_cast<Levels>(level);
}

constexpr Levels common(Levels a, Levels b) {
    return static_cast<Levels>(static_cast<uint8_t>(a) & static_cast<uint8_t>(b));
}

constexpr bool has(Levels levels, Level level) {
    return common(levels, only(level)) != Levels::none;
}

template <class T>
struct PerLevel {
    T one{};
    T two{};

    T& operator[](Level level) { return level == Level::one ? one : two; }
    const T& operator[](Level level) const { return level == Level::one ? one : two; }
    bool operator==(const PerLevel&) const = default;
};

template <class T>
struct PerFamily {
    T ipv4{};
    T ipv6{};

    T& operator[](Family family) { return family == Family::ipv4 ? ipv4 : ipv6; }
    const T& operator[](Family family) const { return family == Family::ipv4 ? ipv4 : ipv6; }
    bool operator==(const PerFamily&) const = default;
};

/// RFC 5120 §7.5
using MtId = uint16_t;
inline constexpr MtId standard_topology = 0;
inline constexpr MtId ipv6_topology = 2;
inline constexpr MtId highest_mt_id = 0xfff;

/// Six bytes.
struct SystemId {
    uint64_t value = 0;

    static SystemId read(Reader& in);
    void write(Writer& out) const { out.u16(value >> 32).u32(value); }
    auto operator<=>(const SystemId&) const = default;
};

/// A router, or with a nonzero last byte one of its pseudonodes.
struct NodeId {
    uint64_t value = 0;

    static NodeId of(SystemId system, uint8_t pseudonode = 0) { return {system.value << 8 | pseudonode}; }
    static NodeId read(Reader& in);
    void write(Writer& out) const { out.u24(value >> 32).u32(value); }

    SystemId system() const { return {value >> 8}; }
    bool is_pseudonode() const { return (value & 0xff) != 0; }
    auto operator<=>(const NodeId&) const = default;
};

struct LspId {
    uint64_t value = 0;

    static LspId of(NodeId node, uint8_t fragment = 0) { return {node.value << 8 | fragment}; }

    NodeId node() const { return {value >> 8}; }
    SystemId system() const { return node().system(); }
    uint8_t fragment() const { return value; }
    auto operator<=>(const LspId&) const = default;
};

inline constexpr size_t longest_area_address = 13;
inline constexpr size_t max_area_addresses = 3;  // RFC 3719 §3.2

struct AreaAddress {
    Bytes bytes;

    bool operator==(const AreaAddress&) const = default;
};

using Areas = std::vector<AreaAddress>;

bool share_an_area(const Areas& a, const Areas& b);

/// A network entity title, such as 49.0001.1920.0000.2001.00.
struct Net {
    AreaAddress area;
    SystemId system;

    static std::optional<Net> parse(std::string_view text);
};

std::string to_string(Level level);
std::string to_string(Levels levels);
std::string to_string(SystemId id);
std::string to_string(NodeId id);
std::string to_string(LspId id);
std::string to_string(const AreaAddress& area);
std::string list_areas(const Areas& areas);

}  // namespace bierd::isis
