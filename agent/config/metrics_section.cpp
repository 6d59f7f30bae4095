#include "config/metrics_section.h"

#include "base/text.h"

namespace bierd::config {
namespace {

std::optional<Endpoint> parse_endpoint(std::string_view text) {
    const size_t colon = text.rfind(':');
    if (colon == std::string_view::npos) return std::nullopt;
    std::string_view host = text.substr(0, colon);
    const bool bracketed = host.starts_with('[') && host.ends_with(']');
    if (bracketed) host = host.substr(1, host.size() - 2);
    const auto address = IpAddress::parse(host == "localhost" ? "127.0.0.1" : host);
    const uint16_t port = parse_number<uint16_t>(text.substr(colon + 1)).value_or(0);
    if (!address || address->is_v4() == bracketed || port == 0) return std::nullopt;
    return Endpoint{*address, port};
}

}  // namespace

yaml::Type<std::optional<Endpoint>> metrics_section() {
    using Listen = std::optional<Endpoint>;
    const auto listen = yaml::scalar<Listen>("ADDRESS:PORT, such as 127.0.0.1:9793 or \"[::1]:9793\", or off",
                                             [](const std::string& text) -> std::optional<Listen> {
                                                 const Listen endpoint = parse_endpoint(text);
                                                 if (!endpoint && lower_case(text) != "off")
                                                     return std::nullopt;
                                                 return std::make_optional(endpoint);
                                             });
    return yaml::Record<Listen>()
        .optional(
            "listen", [](Listen& whole) -> Listen& { return whole; }, listen,
            "Where Prometheus metrics are served. Default: off")
        .type();
}

}  // namespace bierd::config
