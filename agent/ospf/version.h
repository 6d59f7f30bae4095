// All that differs between OSPFv2 and OSPFv3. The folders v2 and v3 implement it, file for file.
#pragma once

#include <memory>

#include "base/report.h"
#include "ospf/wire/packet.h"
#include "underlay/engine.h"

namespace bierd::ospf {

enum class Scope { link, area, as };

struct Constants {
    bier::Protocol protocol = bier::Protocol::ospfv2;
    Family family = Family::ipv4;  ///< Of routes and next hops.
    bier::CodePoints code_points;
    IpAddress all_spf_routers;
    IpAddress all_d_routers;
    uint8_t default_instance_id = 0;
    uint32_t required_options = 0;  ///< In a neighbour's Hello.
    uint16_t type_mask = 0;
    uint16_t router_lsa = 0;
    /// That of the mode of RFC 8362 §6 which we are not in. Zero if the version has no modes.
    uint16_t other_router_lsa = 0;
    uint16_t network_lsa = 0;
    uint16_t link_lsa = 0;  ///< Zero if the version has none.
};

/// How this router appears on one link. A change to it ends the link's adjacencies.
struct Attachment {
    IpAddress source;
    uint32_t link_id = 0;
    std::optional<IpPrefix> subnet;  ///< That the routers on a LAN must agree on.

    bool operator==(const Attachment&) const = default;
};

/// The originator of some LSAs, and the kind of area that they are for.
struct Author {
    RouterId router;
    bool in_stub_area = false;
};

class Version {
public:
    explicit Version(const Constants& constants) : constants_(constants) {}
    virtual ~Version() = default;

    const Constants& constants() const { return constants_; }

    // Links and their routers: version.cpp

    /// `address` is the interface's first of our family, or for an unnumbered link one that it borrows.
    virtual Result<Attachment> attach(const Link& link, const std::optional<LinkAddress>& address,
                                      NetworkType network) const = 0;
    /// How Hellos name a router as DR or BDR.
    virtual uint32_t designation(RouterId router, uint32_t link_id) const = 0;
    virtual Node network_of(RouterId dr, uint32_t dr_link_id) const = 0;
    virtual uint32_t options(PacketType type, bool in_stub_area,
                             const Authentication& authentication) const = 0;
    /// Nothing for a type that may not be stored.
    virtual std::optional<Scope> scope_of(uint16_t type) const = 0;
    /// Whether a neighbour with these options may be sent LSAs of the type.
    virtual bool may_send(uint16_t type, uint32_t neighbor_options) const = 0;
    virtual bool floods_bier(uint32_t neighbor_options) const = 0;
    virtual std::string type_name(const LsaKey& key) const = 0;

    // Packets: packet.cpp

    /// The bytes that the IP header, the OSPF header and authentication add to a body.
    virtual size_t overhead(const Authentication& authentication) const = 0;
    /// The addresses of `packet` must be set. `sequence` holds seconds in its upper half.
    virtual void seal(underlay::Packet& packet, const Envelope& envelope,
                      const Authentication& authentication, uint64_t sequence) const = 0;
    virtual Result<Envelope> open(ByteView packet) const = 0;
    /// Checks the checksum or the digest of a packet that open() has accepted.
    virtual Result<Freshness> verify(const underlay::Packet& packet, const Envelope& envelope,
                                     const Authentication& authentication) const = 0;
    virtual Hello read_hello(Reader& in, const IpAddress& source) const = 0;
    virtual void write_hello(Writer& out, const Hello& hello) const = 0;
    virtual Description read_description(Reader& in) const = 0;
    virtual void write_description(Writer& out, const Description& description) const = 0;

    // LSAs: lsa_decoder.cpp and lsa_encoder.cpp

    virtual Result<LsaContent> decode(const LsaKey& key, ByteView body, Tally& rejected) const = 0;
    virtual std::vector<LsaDraft> area_lsas(const Author& author, const AreaDescription& area) const = 0;
    virtual std::vector<LsaDraft> summary_lsas(const Author& author, const Summaries& summaries) const = 0;
    virtual std::vector<LsaDraft> link_lsas(const Author& author, const Attachment& attachment,
                                            const LinkContent& link) const = 0;
    virtual LsaDraft grace_lsa(const Author& author, const Attachment& attachment,
                               const GraceContent& grace) const = 0;

private:
    Constants constants_;
};

std::unique_ptr<const Version> make_version(bier::Protocol protocol, const Settings& settings);

}  // namespace bierd::ospf
