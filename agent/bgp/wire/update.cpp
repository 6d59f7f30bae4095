#include "bgp/wire/update.h"

#include <bitset>
#include <utility>

namespace bierd::bgp {
namespace {

/// The Optional and Transitive flags of each attribute that we know.
std::optional<uint8_t> category_of(AttributeType type) {
    using enum AttributeType;
    switch (type) {
        case origin:
        case as_path:
        case next_hop:
        case local_pref:
        case atomic_aggregate: return well_known;
        case med:
        case originator_id:
        case cluster_list:
        case mp_reach:
        case mp_unreach: return optional_non_transitive;
        case aggregator:
        case communities:
        case extended_communities:
        case as4_path:
        case as4_aggregator:
        case ipv6_extended_communities:
        case large_communities:
        case bier: return optional_transitive;
    }
    return std::nullopt;
}

bool read_routes(Reader in, AddressFamily family, std::vector<LabeledNlri>& routes) {
    while (!in.empty()) {
        const auto route = LabeledNlri::read(in, family);
        if (!route) return false;
        routes.push_back(*route);
    }
    return true;
}

std::optional<NextHop> read_next_hop(Reader in, Family family) {
    const size_t size = in.remaining();
    if (size == 4 && family == Family::ipv4) return NextHop{IpAddress::read(in, Family::ipv4)};
    if (size != 16 && size != 32) return std::nullopt;
    NextHop next_hop{IpAddress::read(in, Family::ipv6)};
    if (const auto second = IpAddress::read(in, Family::ipv6); second.is_link_local()) {
        next_hop.link_local = second;
    }
    return next_hop;
}

class UpdateDecoder {
public:
    explicit UpdateDecoder(const UpdateContext& context) : context_(context) {}

    Checked<Update> decode(ByteView body) {
        Reader in(body);
        const Reader withdrawn = in.sub(in.u16());
        const Reader attributes = in.sub(in.u16());
        if (!in.ok()) return reset(Cause::malformed_attribute_list, "the lengths exceed the message");
        std::vector<LabeledNlri> plain;
        if (!read_routes(withdrawn, ipv4_unicast, update_.withdrawn) ||
            !read_routes(in, ipv4_unicast, plain)) {
            return reset(Cause::invalid_network_field, "a prefix is too long or cut short");
        }
        if (auto read = read_attributes(attributes); !read) return std::unexpected(read.error());

        if (!plain.empty()) {
            require(AttributeType::next_hop);
            update_.reached.push_back({{next_hop_}, std::move(plain)});
        }
        if (!update_.reached.empty()) {
            require(AttributeType::origin);
            require(AttributeType::as_path);
        }
        if (treat_as_withdraw_) {
            // RFC 7606 §5.2: there may be routes that we failed to find.
            if (update_.reached.empty()) {
                return reset(Cause::malformed_attribute_list, update_.faults.back().message);
            }
            for (const Update::Reached& reached : std::exchange(update_.reached, {})) {
                update_.withdrawn.insert(update_.withdrawn.end(), reached.routes.begin(),
                                         reached.routes.end());
            }
        }
        // RFC 4724 §2
        if (update_.reached.empty() && update_.withdrawn.empty()) {
            if (seen_.none()) update_.end_of_rib = ipv4_unicast;
            if (seen_.count() == 1) update_.end_of_rib = unreach_family_;
        }
        restore_four_octet_numbers();
        return std::move(update_);
    }

private:
    struct Field {
        uint8_t flags;
        AttributeType type;
        ByteView value;
    };

    Checked<> read_attributes(Reader in) {
        while (!in.empty()) {
            const uint8_t flags = in.u8();
            const uint8_t number = in.u8();
            const ByteView value = in.bytes((flags & extended_length_flag) != 0 ? in.u16() : in.u8());
            const Field field{static_cast<uint8_t>(flags & (optional_transitive | partial_flag)),
                              static_cast<AttributeType>(number), value};
            const bool has_routes =
                field.type == AttributeType::mp_reach || field.type == AttributeType::mp_unreach;
            if (has_routes && (!in.ok() || seen_[number])) {
                return reset(Cause::malformed_attribute_list,
                             fmt::format("attribute {} is cut short or comes twice", number));
            }
            if (!in.ok()) {
                withdraw(field, "runs past the end of the attributes");  // RFC 7606 §4
            } else if (seen_[number]) {
                discard(field, "comes twice");  // RFC 7606 §3 (g)
            } else if (auto read = has_routes ? read_multiprotocol(field) : read_attribute(field); !read) {
                return read;
            }
            seen_[number] = true;
        }
        return {};
    }

    static std::unexpected<Notification> reject(Cause cause, const Field& field, std::string_view why) {
        Writer data;
        write_attribute(data, field.type, field.flags, field.value);
        return reset(cause, fmt::format("attribute {} {}", std::to_underlying(field.type), why), data.take());
    }

    // RFC 4760 §3 and §4, RFC 7606 §5.3 and §7.11
    Checked<> read_multiprotocol(const Field& field) {
        const auto malformed = [&] { return reject(Cause::optional_attribute_error, field, "is malformed"); };
        Reader in(field.value);
        const uint16_t afi = in.u16();
        const auto family = AddressFamily::of(afi, in.u8());
        if (!in.ok() || (field.flags & optional_transitive) != optional_non_transitive) return malformed();
        if (!family) {
            update_.faults.push_back(
                {"unsupported-family", "routes of an unknown address family are ignored"});
            return {};
        }
        if (field.type == AttributeType::mp_unreach) {
            unreach_family_ = family;
            if (!read_routes(in, *family, update_.withdrawn)) return malformed();
            return {};
        }
        const auto next_hop = read_next_hop(in.sub(in.u8()), family->family);
        in.skip(1);
        std::vector<LabeledNlri> routes;
        if (!in.ok() || !next_hop || !read_routes(in, *family, routes)) return malformed();
        if (!routes.empty()) update_.reached.push_back({*next_hop, std::move(routes)});
        return {};
    }

    Checked<> read_attribute(const Field& field) {
        using enum AttributeType;
        const auto category = category_of(field.type);
        const bool internal_only =
            field.type == local_pref || field.type == originator_id || field.type == cluster_list;
        if (!category) {
            // RFC 4271 §5 and §6.3
            if ((field.flags & optional_flag) == 0) {
                return reject(Cause::unrecognized_well_known_attribute, field, "is unknown");
            }
            if ((field.flags & transitive_flag) != 0) keep(field, field.flags | partial_flag);
        } else if (internal_only && !context_.internal) {
            discard(field, "comes from another AS");  // RFC 7606 §7.5, §7.9 and §7.10
        } else if ((field.flags & optional_transitive) == *category) {
            read_value(field);
        } else if (field.type != bier || context_.bier_allowed) {
            withdraw(field, "has the wrong flags");  // RFC 7606 §3 (c)
        }
        return {};
    }

    // RFC 7606 §7
    void read_value(const Field& field) {
        using enum AttributeType;
        Attributes& attributes = update_.attributes;
        Reader in(field.value);
        const auto expect = [&](bool well_formed) {
            if (!well_formed) withdraw(field, "is malformed");
        };
        const auto number = [&] {
            expect(in.remaining() == 4);
            return in.u32();
        };
        const auto expect_list = [&](size_t item_size) {
            expect(!in.empty() && in.remaining() % item_size == 0);
        };
        const auto keep_list = [&](size_t item_size) {
            expect_list(item_size);
            keep(field, field.flags);
        };
        switch (field.type) {
            case origin:
                attributes.origin = static_cast<Origin>(in.u8());
                expect(field.value.size() == 1 && attributes.origin <= Origin::incomplete);
                break;
            case as_path: {
                auto path = AsPath::decode(field.value, context_.four_octet_as);
                expect(path.has_value());
                if (path) attributes.as_path = std::move(*path);
                break;
            }
            case next_hop: next_hop_ = IpAddress::v4(number()); break;
            case med: attributes.med = number(); break;
            case local_pref: attributes.local_pref = number(); break;
            case originator_id: attributes.originator = RouterId{number()}; break;
            case cluster_list:
                expect_list(4);
                while (!in.empty()) attributes.cluster_list.push_back({in.u32()});
                break;
            case atomic_aggregate:
                in.empty() ? keep(field, well_known) : discard(field, "is not empty");
                break;
            case aggregator: attributes.aggregator = read_aggregator(field, context_.four_octet_as); break;
            case as4_aggregator: as4_aggregator_ = read_aggregator(field, true); break;
            case as4_path:
                as4_path_ = AsPath::decode_as4_path(field.value);
                if (!as4_path_) discard(field, "is malformed");  // RFC 6793 §6
                break;
            case communities: keep_list(4); break;
            case extended_communities: keep_list(8); break;
            case large_communities: keep_list(12); break;
            case ipv6_extended_communities: keep_list(20); break;
            case bier: read_bier(field); break;
            default: break;
        }
    }

    std::optional<Aggregator> read_aggregator(const Field& field, bool four_octets) {
        Reader in(field.value);
        const Aggregator aggregator{four_octets ? in.u32() : in.u16(), {in.u32()}, is_partial(field)};
        if (in.ok() && in.empty()) return aggregator;
        discard(field, "has the wrong length");
        return std::nullopt;
    }

    void read_bier(const Field& field) {
        auto attribute = BierAttribute::decode(field.value);
        if (attribute) {
            attribute->partial = is_partial(field);
            update_.attributes.bier = std::move(*attribute);
        } else if (context_.bier_allowed) {
            update_.faults.push_back(
                {attribute.error().reason, "the BIER attribute is discarded: " + attribute.error().message});
        }
    }

    // RFC 6793 §4.1 and §4.2.3
    void restore_four_octet_numbers() {
        if (context_.four_octet_as) return;
        Attributes& attributes = update_.attributes;
        if (attributes.aggregator && as4_aggregator_) {
            if (attributes.aggregator->as != as_trans) return;
            attributes.aggregator = as4_aggregator_;
        }
        if (as4_path_) attributes.as_path.restore(*as4_path_);
    }

    static bool is_partial(const Field& field) { return (field.flags & partial_flag) != 0; }

    void keep(const Field& field, uint8_t flags) {
        update_.attributes.others[field.type] = {flags, Bytes(field.value.begin(), field.value.end())};
    }

    // RFC 7606 §3 (d)
    void require(AttributeType type) {
        if (!seen_[std::to_underlying(type)] && !treat_as_withdraw_) withdraw({.type = type}, "is missing");
    }

    void discard(const Field& field, std::string_view why) {
        update_.faults.push_back({"attribute-discarded", fmt::format("attribute {} is discarded: it {}",
                                                                     std::to_underlying(field.type), why)});
    }

    void withdraw(const Field& field, std::string_view why) {
        treat_as_withdraw_ = true;
        update_.faults.push_back(
            {"treated-as-withdrawn",
             fmt::format("the routes are dropped: attribute {} {}", std::to_underlying(field.type), why)});
    }

    UpdateContext context_;
    Update update_;
    std::bitset<256> seen_;
    bool treat_as_withdraw_ = false;
    IpAddress next_hop_;
    std::optional<AddressFamily> unreach_family_;
    std::optional<AsPath> as4_path_;
    std::optional<Aggregator> as4_aggregator_;
};

}  // namespace

Checked<Update> Update::decode(ByteView body, const UpdateContext& context) {
    return UpdateDecoder(context).decode(body);
}

}  // namespace bierd::bgp
