#include "services/service.h"

namespace bierd::services {

Duration calendar_offset() {
    return std::chrono::system_clock::now().time_since_epoch() - io::EventLoop::now().time_since_epoch();
}

Service::Service(Context context)
    : context_(std::move(context)), timer_(context_.loop, [this] {
          const Time start = io::EventLoop::now();
          timed().advance(start);
          last_advance_took_ = io::EventLoop::now() - start;
          settle();
      }) {}

void Service::settle() {
    flush();
    timer_.set(timed().next_deadline());
    context_.changed();
}

}  // namespace bierd::services
