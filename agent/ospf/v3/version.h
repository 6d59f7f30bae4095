// OSPFv3: RFC 5340, with address families (RFC 5838) and extended LSAs (RFC 8362).
#pragma once

#include "ospf/version.h"

namespace bierd::ospf::v3 {

class Version final : public ospf::Version {
public:
    Version(const bier::CodePoints& code_points, Family family, bool full_mode);

    Result<Attachment> attach(const Link& link, const std::optional<LinkAddress>& address,
                              NetworkType network) const override;
    uint32_t designation(RouterId router, uint32_t link_id) const override;
    Node network_of(RouterId dr, uint32_t dr_link_id) const override;
    uint32_t options(PacketType type, bool in_stub_area, const Authentication& authentication) const override;
    std::optional<Scope> scope_of(uint16_t type) const override;
    bool may_send(uint16_t type, uint32_t neighbor_options) const override;
    bool floods_bier(uint32_t neighbor_options) const override;
    std::string type_name(const LsaKey& key) const override;

    size_t overhead(const Authentication& authentication) const override;
    void seal(underlay::Packet& packet, const Envelope& envelope, const Authentication& authentication,
              uint64_t sequence) const override;
    Result<Envelope> open(ByteView packet) const override;
    Result<Freshness> verify(const underlay::Packet& packet, const Envelope& envelope,
                             const Authentication& authentication) const override;
    Hello read_hello(Reader& in, const IpAddress& source) const override;
    void write_hello(Writer& out, const Hello& hello) const override;
    Description read_description(Reader& in) const override;
    void write_description(Writer& out, const Description& description) const override;

    Result<LsaContent> decode(const LsaKey& key, ByteView body, Tally& rejected) const override;
    std::vector<LsaDraft> area_lsas(const Author& author, const AreaDescription& area) const override;
    std::vector<LsaDraft> summary_lsas(const Author& author, const Summaries& summaries) const override;
    std::vector<LsaDraft> link_lsas(const Author& author, const Attachment& attachment,
                                    const LinkContent& link) const override;
    LsaDraft grace_lsa(const Author& author, const Attachment& attachment,
                       const GraceContent& grace) const override;

private:
    bool full_mode_;  ///< Routing runs on extended LSAs. In sparse mode they only carry BIER.
};

}  // namespace bierd::ospf::v3
