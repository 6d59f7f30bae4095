#include "daemon/control_server.h"

#include <sys/stat.h>

#include "io/socket.h"
#include "io/unix_address.h"
#include "report/doctor.h"
#include "report/show.h"

namespace bierd::daemon {
namespace {

using control::Json;

io::FileDescriptor listen_at(const std::filesystem::path& path) {
    auto listener = io::open_socket(AF_UNIX, SOCK_STREAM, 0);
    if (!listener) throw std::runtime_error(listener.error().message);
    unlink(path.c_str());
    const io::UnixAddress address(path);
    // Linux gives the new file the mode of the socket, so nobody else can open it even for a moment.
    if (fchmod(listener->get(), S_IRUSR | S_IWUSR) != 0 ||
        bind(listener->get(), address.get(), address.size()) != 0 ||
        listen(listener->get(), SOMAXCONN) != 0) {
        throw std::runtime_error(io::system_failure("listen on " + path.string()).error().message);
    }
    return std::move(*listener);
}

void answer(io::Connection& client, Result<Json> outcome) {
    client.send(control::reply_line(std::move(outcome)));
    client.finish();
}

Json problems_as_json(const std::vector<Problem>& problems) {
    Json all = Json::array();
    for (const Problem& problem : problems)
        all.push_back({{"kind", problem.kind}, {"message", problem.message}, {"remedy", problem.remedy}});
    return all;
}

}  // namespace

ControlServer::ControlServer(io::EventLoop& loop, const std::filesystem::path& run_dir,
                             router::Router& router, Reload reload)
    : loop_(loop),
      path_(run_dir / control::socket_name),
      router_(router),
      reload_(std::move(reload)),
      capture_(loop, router),
      server_(loop, listen_at(path_),
              {.request_end = "\n",
               .largest_request = control::largest_request,
               .too_large_reply = control::reply_line(
                   fail("limit", "the request passes the limit of {} bytes", control::largest_request)),
               .too_many_reply = control::reply_line(
                   fail("limit", "bierd serves at most {} clients at once", io::StreamServer::most_clients)),
               .handle = [this](std::string_view line, const Client& client) { handle(line, client); }}) {}

ControlServer::~ControlServer() {
    unlink(path_.c_str());
}

void ControlServer::handle(std::string_view line, const Client& client) {
    Result<> started;
    try {
        const auto request = control::parse_request(line);
        started = request ? dispatch(*request, client) : std::unexpected(request.error());
    } catch (const Json::exception& error) {
        started = fail("bad-request", "the request is malformed: {}", error.what());
    }
    if (!started) answer(*client, std::unexpected(started.error()));
}

Result<> ControlServer::dispatch(const Json& request, const Client& client) {
    const auto command = request.at("command").get<std::string>();
    if (command == "show") {
        auto render = report::show(request.at("topic").get<std::string>(), router_);
        if (!render) return std::unexpected(render.error());
        // A table of 65,535 BFERs takes longer to print than a BFD interval.
        renderer_.post([this, render = std::move(*render), weak = std::weak_ptr(client)] {
            loop_.post([weak, line = control::reply_line(render())] {
                if (const Client waiting = weak.lock()) {
                    waiting->send(line);
                    waiting->finish();
                }
            });
        });
    } else if (command == "doctor") {
        const report::Diagnosis diagnosis = report::diagnose(router_);
        answer(*client, Json{{"problems", problems_as_json(diagnosis.problems)},
                             {"notes", problems_as_json(diagnosis.notes)}});
    } else if (command == "reload") {
        answer(*client, reload_(request.value("dry-run", false)));
    } else if (command == "ping" || command == "trace") {
        router_.oam().start(request, [client](Result<Json> outcome) { answer(*client, std::move(outcome)); });
    } else if (command == "capture") {
        return capture_.start(request, client);
    } else {
        return fail("bad-request", "there is no such command");
    }
    return {};
}

}  // namespace bierd::daemon
