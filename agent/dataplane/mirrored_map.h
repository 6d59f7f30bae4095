#pragma once

#include <bpf/bpf.h>

#include <map>

#include "dataplane/layout.h"
#include "io/file_descriptor.h"

namespace bierd::dataplane {

/// Orders the C structs, none of which has padding.
struct ByBytes {
    template <class T>
    bool operator()(const T& a, const T& b) const {
        return std::memcmp(&a, &b, sizeof a) < 0;
    }
};

/// A BPF hash or trie with a copy of its content, so that only differences are written.
template <class Key, class Value>
class MirroredMap {
public:
    using Content = std::map<Key, Value, ByBytes>;

    MirroredMap(int fd, const char* name) : fd_(fd), name_(name) {}

    Result<> set(const Key& key, const Value& value) {
        const auto known = content_.find(key);
        if (known != content_.end() && std::memcmp(&known->second, &value, sizeof value) == 0) return {};
        if (bpf_map_update_elem(fd_, &key, &value, BPF_ANY) != 0) {
            if (errno == E2BIG || errno == ENOSPC)
                return fail("map-full", "the table of {} is full at {} entries", name_, content_.size());
            return io::system_failure(fmt::format("write the table of {}", name_));
        }
        content_[key] = value;
        return {};
    }

    void erase(const Key& key) {
        if (content_.erase(key) > 0) bpf_map_delete_elem(fd_, &key);
    }

    /// Adds before it removes, and goes on after a failure.
    Result<> assign(const Content& desired) {
        Result<> outcome;
        for (const auto& [key, value] : desired) {
            if (auto done = set(key, value); !done) outcome = std::move(done);
        }
        std::erase_if(content_, [&](const auto& entry) {
            if (desired.contains(entry.first)) return false;
            bpf_map_delete_elem(fd_, &entry.first);
            return true;
        });
        return outcome;
    }

private:
    int fd_;
    const char* name_;
    Content content_;
};

}  // namespace bierd::dataplane
