#include "edge/group_table.h"

#include "support/catch.h"
#include "support/hex.h"

namespace bierd::edge {
namespace {

using enum RecordType;

/// Sources are written as letters.
std::vector<IpAddress> lettered(std::string_view letters) {
    std::vector<IpAddress> sources;
    for (const char letter : letters) sources.push_back(IpAddress::v4(letter));
    return sources;
}

struct TableUnderTest {
    const MemberKey key{test::ip("239.1.1.1")};
    std::set<IpAddress> changed;
    GroupTable table{changed};

    Result<Doubt> apply(RecordType type, std::string_view sources, Duration at,
                        Version version = Version::igmp_v3) {
        return table.apply({type, key.group, lettered(sources)}, {0, {}, version, Time(at), 100s, 100s, 10});
    }

    /// The group timer, if it runs, then each source with its timer.
    std::string state() const {
        const Membership* found = table.find(key);
        if (found == nullptr) return "none";
        const auto seconds = [](Time timer) {
            return timer == Membership::stopped ? 0 : timer.time_since_epoch() / 1s;
        };
        std::string text = found->excludes() ? fmt::format("EX{}", seconds(found->group_timer)) : "IN";
        for (const auto& [source, timer] : found->source_timers) {
            text += fmt::format(" {}{}", static_cast<char>(source.to_u32()), seconds(timer));
        }
        return text;
    }
};

struct Transition {
    RecordType type;
    std::string state;
    std::string asked_sources;
    bool asked_group = false;
};

void check_transition(TableUnderTest& t, std::string_view sources, const Transition& row) {
    const Doubt doubt = t.apply(row.type, sources, 20s).value();
    CHECK(t.state() == row.state);
    CHECK(doubt.sources == lettered(row.asked_sources));
    CHECK(doubt.group == row.asked_group);
}

TEST_CASE("RFC 9776 tables 8 and 9, from INCLUDE") {
    TableUnderTest t;
    REQUIRE(t.apply(allow, "ab", 0s));
    check_transition(t, "bc",
                     GENERATE(values<Transition>({{is_include, "IN a100 b120 c120"},
                                                  {allow, "IN a100 b120 c120"},
                                                  {is_exclude, "EX120 b100 c0"},
                                                  {block, "IN a100 b100", "b"},
                                                  {to_exclude, "EX120 b100 c0", "b"},
                                                  {to_include, "IN a100 b120 c120", "a"}})));
}

TEST_CASE("RFC 9776 tables 8 and 9, from EXCLUDE") {
    TableUnderTest t;
    REQUIRE(t.apply(is_exclude, "cd", 0s));
    REQUIRE(t.apply(allow, "ab", 10s));
    check_transition(t, "bce",
                     GENERATE(values<Transition>({{is_include, "EX100 a110 b120 c120 d0 e120"},
                                                  {allow, "EX100 a110 b120 c120 d0 e120"},
                                                  {is_exclude, "EX120 b110 c0 e120"},
                                                  {block, "EX100 a110 b110 c0 d0 e100", "be"},
                                                  {to_exclude, "EX120 b110 c0 e100", "be"},
                                                  {to_include, "EX100 a110 b120 c120 d0 e120", "a", true}})));
}

TEST_CASE("RFC 9776 6.5: when the group timer ends, the requested sources stay") {
    TableUnderTest t;
    REQUIRE(t.apply(is_exclude, "c", 0s));
    REQUIRE(t.apply(allow, "a", 10s));
    t.table.expire(Time(100s));
    CHECK(t.state() == "IN a110");
    t.table.expire(Time(110s));
    CHECK(t.state() == "none");
    CHECK(t.table.next_deadline() == never);
}

TEST_CASE("RFC 9776 7.3.2: nothing is blocked while an older host is present") {
    TableUnderTest t;
    const Version version = GENERATE(Version::igmp_v1, Version::igmp_v2);
    REQUIRE(t.apply(is_exclude, "", 0s, version));
    CHECK(t.apply(block, "a", 1s)->empty());
    CHECK(t.apply(to_exclude, "a", 50s)->empty());
    CHECK(t.state() == "EX150");
    CHECK(t.apply(to_include, "", 51s)->group == (version == Version::igmp_v2));
    CHECK(t.apply(block, "a", 101s)->sources == lettered("a"));
}

TEST_CASE("a renewal changes no flow, and too many sources change nothing") {
    TableUnderTest t;
    REQUIRE(t.apply(allow, "a", 0s));
    t.changed.clear();
    REQUIRE(t.apply(is_include, "a", 1s));
    Record many{allow, t.key.group};
    for (uint32_t i = 0; i < GroupTable::max_sources_per_group; ++i)
        many.sources.push_back(IpAddress::v4(1000 + i));
    CHECK(t.table.apply(many, {.membership_interval = 1s, .max_groups = 10}).error().reason ==
          Reason::source_limit);
    CHECK(t.state() == "IN a101");
    CHECK(t.changed.empty());
}

}  // namespace
}  // namespace bierd::edge
