#pragma once

#include "services/service.h"
#include "static/engine.h"

namespace bierd::services {

class StaticService : public UnderlayService {
public:
    StaticService(Context context, const static_underlay::Settings& settings)
        : UnderlayService(std::move(context)), engine_(settings) {}

    void configure(const static_underlay::Settings& settings) { engine_.configure(settings); }
    underlay::Engine& engine() override { return engine_; }

private:
    void flush() override {}

    static_underlay::Engine engine_;
};

}  // namespace bierd::services
