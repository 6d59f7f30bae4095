#pragma once

#include <nlohmann/json_fwd.hpp>
#include <optional>

#include "bierlab/run/lab.h"
#include "bierlab/system/interruption.h"
#include "bierlab/system/net_namespace.h"

namespace bierd::bench {

/// A directory for namespaces. They go with it, and their processes too, even if bierbench is killed.
class Workspace {
public:
    Workspace();

    const lab::Path& path() const { return path_; }
    /// With lo up, and without IPv6, whose chatter would be counted as copies.
    lab::NetNamespace add_namespace(const std::string& name) const;
    /// Starts bierd with a file of this text, and waits until it is ready.
    lab::Process start_bierd(const lab::NetNamespace& network, const std::string& config) const;
    nlohmann::json show(const std::string& topic) const;

private:
    lab::Path path_;
    lab::UndoGuard guard_;
};

/// A converged lab, from the text of a lab file without its name.
class TemporaryLab {
public:
    explicit TemporaryLab(const std::string& description);

    const lab::Lab& operator*() const { return *lab_; }
    const lab::Lab* operator->() const { return &*lab_; }
    const lab::Node& node(const std::string& name) const { return lab_->topology().node(name); }
    lab::NetNamespace network(const std::string& name) const { return lab_->network(node(name)); }
    void wait() const;

private:
    std::string name_;
    lab::UndoGuard guard_;
    std::optional<lab::Lab> lab_;
};

/// Throws "WHAT did not happen" after `limit`.
void wait_until(const std::function<bool()>& condition, std::string_view what, Duration limit = 30s,
                Duration interval = 10ms);

}  // namespace bierd::bench
