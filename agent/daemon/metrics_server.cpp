#include "daemon/metrics_server.h"

#include <netinet/in.h>

#include "io/socket.h"

namespace bierd::daemon {
namespace {

std::string http_response(std::string_view status, std::string_view body) {
    return fmt::format(
        "HTTP/1.1 {}\r\nContent-Type: text/plain; version=0.0.4; charset=utf-8\r\nContent-Length: "
        "{}\r\nConnection: close\r\n\r\n{}",
        status, body.size(), body);
}

}  // namespace

Result<std::unique_ptr<io::StreamServer>> serve_metrics(io::EventLoop& loop, const config::Endpoint& endpoint,
                                                        std::function<std::string()> render) {
    auto listener = io::open_socket(io::domain_of(endpoint.address.family()), SOCK_STREAM, 0);
    if (!listener) return std::unexpected(listener.error());
    // The address may be configured after bierd starts.
    const io::SocketAddress address(endpoint.address, endpoint.port);
    if (!io::set_option(*listener, SOL_SOCKET, SO_REUSEADDR, 1) ||
        !io::set_option(*listener, IPPROTO_IP, IP_FREEBIND, 1) ||
        bind(listener->get(), address.get(), address.size()) != 0 ||
        listen(listener->get(), SOMAXCONN) != 0) {
        const int error = errno;
        return io::system_failure(fmt::format("serve metrics on {} port {}", endpoint.address, endpoint.port),
                                  error);
    }
    const auto handle = [render = std::move(render)](std::string_view request,
                                                     const std::shared_ptr<io::Connection>& client) {
        if (!request.starts_with("GET ")) {
            client->send(http_response("405 Method Not Allowed", "only GET is served\n"));
        } else if (request.starts_with("GET /metrics ") || request.starts_with("GET /metrics?")) {
            client->send(http_response("200 OK", render()));
        } else {
            client->send(http_response("404 Not Found", "the metrics are at /metrics\n"));
        }
        client->finish();
    };
    return std::make_unique<io::StreamServer>(
        loop, std::move(*listener),
        io::StreamServer::Protocol{
            .request_end = "\r\n\r\n",
            .largest_request = 16384,
            .too_large_reply = http_response("431 Request Header Fields Too Large", "the limit is 16 KiB\n"),
            .too_many_reply = http_response("503 Service Unavailable", "too many clients\n"),
            .handle = handle});
}

}  // namespace bierd::daemon
