#include "bierctl/client.h"

#include <array>
#include <sstream>

#include "base/text.h"
#include "io/unix_address.h"

namespace bierd::bierctl {
namespace {

Result<io::FileDescriptor> connect_to_daemon(const std::filesystem::path& path, time_t patience_seconds) {
    io::FileDescriptor socket(::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0));
    const timeval patience{.tv_sec = patience_seconds};
    setsockopt(socket.get(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    setsockopt(socket.get(), SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
    const io::UnixAddress address(path);
    if (connect(socket.get(), address.get(), address.size()) == 0) return socket;
    const int error = errno;
    return fail("no-daemon", "cannot reach bierd at {}: {}; {}", path.string(), std::strerror(error),
                error == EACCES ? "run bierctl as root" : "is it running, and with this --run-dir?");
}

}  // namespace

Result<control::Json> Client::ask(const control::Json& request,
                                  const std::function<bool(const control::Json&)>& progress) const {
    const std::string command = request.at("command");
    // bierd itself bounds the commands that take their time.
    const time_t patience = command == "ping" || command == "trace" || command == "capture" ? 3700 : 30;
    const auto socket = connect_to_daemon(run_dir_ / control::socket_name, patience);
    if (!socket) return std::unexpected(socket.error());
    // If this fails, bierd has closed the connection and its reply says why.
    const std::string line = control::dump(request) + '\n';
    send(socket->get(), line.data(), line.size(), MSG_NOSIGNAL);

    std::string input;
    std::array<char, 65536> block;
    while (true) {
        const ssize_t count = recv(socket->get(), block.data(), block.size(), 0);
        if (count < 0 && errno == EINTR) return fail("interrupted", "interrupted");
        if (count < 0 && errno == EAGAIN)
            return fail("no-answer", "bierd has not answered in {} s", patience);
        if (count <= 0) return fail("no-answer", "bierd closed the connection without an answer");
        input.append(block.data(), count);
        for (size_t end = input.find('\n', input.size() - count); end != std::string::npos;
             end = input.find('\n')) {
            control::Json reply = control::Json::parse(std::string_view(input).substr(0, end));
            input.erase(0, end + 1);
            if (reply.contains("error")) return fail("refused", "{}", reply["error"].get<std::string>());
            if (reply.contains("result")) return std::move(reply["result"]);
            if (progress && !progress(reply)) return fail("interrupted", "interrupted");
        }
    }
}

int report_failure(const Error& error) {
    std::istringstream lines(error.message);
    for (std::string line; std::getline(lines, line);) fmt::print(stderr, "{}\n", printable(line));
    return exit_failure;
}

void print_json(const control::Json& value) {
    fmt::print("{}\n", control::dump(value, 2));
}

}  // namespace bierd::bierctl
