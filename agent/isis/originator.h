// Keeps the LSPs under our system id, at one level, equal to what we have to say. First issue, change,
// refresh and the leftovers of an earlier life are all the same comparison.
#pragma once

#include "isis/flooding.h"
#include "isis/fragments.h"

namespace bierd::isis {

/// What this router, or one of its pseudonodes, has to say.
struct Statement {
    LspFlags flags;
    LspContent content;
};

using Statements = std::map<NodeId, Statement>;

class Originator {
public:
    Originator(Instance& instance, Level level, Flooding& flooding)
        : instance_(instance), level_(level), flooding_(flooding) {}

    /// Issues what is new, different or due, and purges the rest.
    void reconcile(const Statements& statements, Time now);
    /// Makes the next reconcile() issue everything, as it must after a change of key.
    void invalidate() { issued_.clear(); }
    /// When reconcile() is next needed though nothing has changed.
    Time next_deadline() const { return next_deadline_; }

    size_t left_out() const;
    /// The LSPs that rest because their sequence numbers are used up, and until when.
    const std::map<LspId, Time>& resting() const { return resting_; }

private:
    struct Issued {
        LspHeader header;
        Bytes tlvs;
        Time refresh;
    };

    FragmentLayout& layout_of(NodeId node);
    /// Returns when the LSP next needs attention.
    Time maintain(LspId id, const LspFlags& flags, Bytes tlvs, Time now);

    Instance& instance_;
    Level level_;
    Flooding& flooding_;
    std::map<NodeId, FragmentLayout> layouts_;
    std::map<LspId, Issued> issued_;
    std::map<LspId, Time> resting_;
    Time next_deadline_ = never;
};

}  // namespace bierd::isis
