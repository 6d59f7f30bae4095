#include "kernel/route_keeper.h"

#include <arpa/inet.h>
#include <linux/filter.h>
#include <linux/rtnetlink.h>

#include <array>
#include <stdexcept>
#include <utility>

#include "base/log.h"

namespace bierd::kernel {
namespace {

/// Without this, the echo of every route that we install would be a reason to read the table again.
void ignore_changes_by(uint32_t port_id, const Netlink& events) {
    std::array<sock_filter, 4> code = {{BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(nlmsghdr, nlmsg_pid)),
                                        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ntohl(port_id), 0, 1),
                                        BPF_STMT(BPF_RET | BPF_K, 0), BPF_STMT(BPF_RET | BPF_K, UINT32_MAX)}};
    const sock_fprog filter{code.size(), code.data()};
    setsockopt(events.fd(), SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof filter);
}

}  // namespace

RouteKeeper::RouteKeeper(io::EventLoop& loop, io::Callback changed)
    : loop_(loop),
      changed_(std::move(changed)),
      events_(NETLINK_ROUTE),
      watch_(loop, events_.fd(), io::Watch::For::reading,
             [this] {
                 events_.drain([](nl_msg*) {});
                 reread_soon(20ms + others_->size() * 20us);
             }),
      reread_timer_(loop, [this] {
          needs_reading_ = true;
          start_job();
      }) {
    ignore_changes_by(table_.port_id(), events_);
    // The kernel tells nobody of the routes that it removes along with a link, an address or a nexthop
    // object.
    events_.subscribe({RTNLGRP_IPV4_ROUTE, RTNLGRP_IPV6_ROUTE, RTNLGRP_LINK, RTNLGRP_IPV4_IFADDR,
                       RTNLGRP_IPV6_IFADDR, RTNLGRP_NEXTHOP});
    auto first = table_.read();
    if (!first) throw std::runtime_error(first.error().message);
    others_ = std::make_shared<RouteTable>(std::move(*first));
}

void RouteKeeper::set_desired(std::shared_ptr<const RouteTable> routes) {
    desired_ = std::move(routes);
    needs_writing_ = true;
    start_job();
}

void RouteKeeper::remove_all() {
    desired_ = nullptr;
    worker_.wait();
    std::ignore = table_.read();
    for (const Error& error : table_.reconcile({}, links_)) log::warning("{}", error.message);
}

void RouteKeeper::reread_soon(Duration delay) {
    reread_timer_.set(std::min(reread_timer_.deadline(), io::EventLoop::now() + delay));
}

void RouteKeeper::start_job() {
    if (job_is_running_ || !(needs_reading_ || needs_writing_)) return;
    job_is_running_ = true;
    needs_writing_ = false;
    worker_.post([this, reread = std::exchange(needs_reading_, false), desired = desired_, links = links_] {
        std::optional<RouteTable> others;
        std::vector<Error> failures;
        if (reread) {
            if (auto read = table_.read()) {
                others = std::move(*read);
            } else {
                failures.push_back(read.error());
            }
        }
        if (desired && failures.empty()) failures = table_.reconcile(*desired, links);
        loop_.post([this, others = std::move(others), failures = std::move(failures)]() mutable {
            finish_job(std::move(others), failures);
        });
    });
}

void RouteKeeper::finish_job(std::optional<RouteTable> others, const std::vector<Error>& failures) {
    job_is_running_ = false;
    // A first failure is usually a link that has just gone down, of which the protocols are about to hear.
    const bool persists = retry_delay_ > 500ms;
    failures_ = persists ? failures : std::vector<Error>{};
    for (const Error& error : failures_) log::warning("{}", error.message);
    retry_delay_ = failures.empty() ? 100ms : std::min<Duration>(2 * retry_delay_, 10s);
    if (!failures.empty()) reread_soon(retry_delay_);

    start_job();
    if (others && *others != *others_) {
        others_ = std::make_shared<RouteTable>(std::move(*others));
        changed_();
    }
}

}  // namespace bierd::kernel
