#include "daemon/control_server.h"

#include <sys/stat.h>

#include "io/socket.h"
#include "io/unix_address.h"
#include "report/doctor.h"
#include "report/show.h"
#include "services/oam_json.h"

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

ControlServer::ControlServer(io::EventLoop& loop, const std::filesystem::path& run_dir, Host& host,
                             Reload reload)
    : loop_(loop),
      path_(run_dir / control::socket_name),
      host_(host),
      reload_(std::move(reload)),
      capture_(loop, host),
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
    if (command == "show") return show(request.at("topic").get<std::string>(), client);
    if (command == "ping" || command == "trace") return probe(request, client);
    if (command == "capture") return capture_.start(request, client);
    if (command == "doctor") {
        const report::Diagnosis diagnosis = report::diagnose(host_.subject());
        answer(*client, Json{{"problems", problems_as_json(diagnosis.problems)},
                             {"notes", problems_as_json(diagnosis.notes)}});
    } else if (command == "reload") {
        answer(*client, reload_(request.value("dry-run", false)));
    } else {
        return fail("bad-request", "there is no such command");
    }
    return {};
}

Result<> ControlServer::show(const std::string& topic, const Client& client) {
    const report::Subject subject = host_.subject();
    if (auto pager = report::Pager::open(topic, subject)) {
        paged_replies_.push_back({client, std::move(*pager)});
        page_timer_.set(at_once);
        return {};
    }
    auto render = report::show(topic, subject);
    if (!render) return std::unexpected(render.error());
    const auto deliver = [this, weak = std::weak_ptr(client)](Result<Json> outcome) {
        loop_.post([weak, line = control::reply_line(std::move(outcome))] {
            if (const Client waiting = weak.lock()) {
                waiting->send(line);
                waiting->finish();
            }
        });
    };
    // A table of 65,535 BFERs takes too long to print in the loop.
    renderer_.post([deliver, render = std::move(*render)] { deliver(render()); },
                   [deliver](const std::string& what) { deliver(fail("exception", "{}", what)); });
    return {};
}

/// One piece for one client, and then the loop has its turn.
void ControlServer::send_pages() {
    constexpr size_t largest_backlog = 256 << 10;
    paged_replies_.remove_if([](const PagedReply& reply) { return !reply.client->is_open(); });
    const auto next = std::ranges::find_if(
        paged_replies_, [](const PagedReply& reply) { return reply.client->backlog() < largest_backlog; });
    if (next == paged_replies_.end()) {
        if (!paged_replies_.empty()) page_timer_.set(io::EventLoop::now() + 2ms);
        return;
    }
    next->client->send(next->pager.next_piece(io::EventLoop::now()));
    if (next->pager.is_complete()) {
        next->client->finish();
        paged_replies_.erase(next);
    } else {
        paged_replies_.splice(paged_replies_.end(), paged_replies_, next);
    }
    page_timer_.set(at_once);
}

Result<> ControlServer::probe(const Json& request, const Client& client) {
    const auto probe = services::read_probe_request(request);
    if (!probe) return std::unexpected(probe.error());
    const auto report = [client](const auto& result) { answer(*client, services::probe_json(result)); };
    Result<> started;
    host_.tell([&](router::Router& router, Time /*now*/) {
        started = request.at("command") == "trace" ? router.oam().trace(*probe, report)
                                                   : router.oam().ping(*probe, report);
    });
    return started;
}

}  // namespace bierd::daemon
