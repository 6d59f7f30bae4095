// Work that is done a slice at a time, so that no step of the engine grows with its tables.
#pragma once

#include <algorithm>
#include <deque>
#include <functional>
#include <set>

namespace bierd::bgp {

/// What is left of one step, in routes.
class Budget {
public:
    explicit Budget(size_t routes) : left_(routes) {}

    void spend(size_t amount = 1) { left_ -= std::min(left_, amount); }
    size_t left() const { return left_; }
    bool is_spent() const { return left_ == 0; }

private:
    size_t left_;
};

/// Frees containers that may be large.
class Disposal {
public:
    template <class Container>
    void take(Container container) {
        if (container.empty()) return;
        jobs_.emplace_back([rest = std::move(container)](Budget& budget) mutable {
            for (; !rest.empty() && !budget.is_spent(); budget.spend()) rest.erase(rest.begin());
            return rest.empty();
        });
    }

    bool empty() const { return jobs_.empty(); }
    void step(Budget budget) {
        while (!jobs_.empty() && jobs_.front()(budget)) jobs_.pop_front();
    }

private:
    std::deque<std::function<bool(Budget&)>> jobs_;
};

/// Keys that wait for work, each once. A pass takes only those that were there when it began, so it ends
/// however fast others come.
template <class Key>
class Backlog {
public:
    void add(const Key& key) {
        if (!pass_.contains(key)) later_.insert(later_.end(), key);
    }
    void erase(const Key& key) {
        pass_.erase(key);
        later_.erase(key);
    }
    bool empty() const { return pass_.empty() && later_.empty(); }

    /// Does nothing during a pass.
    void begin_pass() {
        if (pass_.empty()) pass_.swap(later_);
    }
    bool is_in_pass() const { return !pass_.empty(); }
    Key take() { return pass_.extract(pass_.begin()).value(); }

    /// Begins or continues a pass. True when that is over.
    template <class Work>
    bool work_off(Budget& budget, Work work) {
        for (begin_pass(); is_in_pass() && !budget.is_spent(); budget.spend()) work(take());
        return !is_in_pass();
    }

    void hand_to(Disposal& disposal) {
        disposal.take(std::move(pass_));
        disposal.take(std::move(later_));
    }

private:
    std::set<Key> pass_;
    std::set<Key> later_;
};

}  // namespace bierd::bgp
