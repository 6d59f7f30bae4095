// Spreads what a node has to say over LSP fragments.
#pragma once

#include <map>

#include "isis/wire/reach.h"

namespace bierd::isis {

/// A neighbour or prefix stays in the fragment that it is in. If it moved, others would miss it between the
/// arrival of the one fragment and that of the other, and one change would flood them all.
class FragmentLayout {
public:
    /// The TLVs of each fragment that has any, and of fragment 0. `room` is the most that one can hold.
    std::map<uint8_t, Bytes> arrange(const LspContent& content, size_t room);
    /// Takes over the places from a fragment that an earlier process made.
    void adopt(uint8_t fragment, const LspContent& content);

    /// How many neighbours and prefixes the last arrangement had no room for.
    size_t left_out() const { return left_out_; }

private:
    std::map<Bytes, uint8_t> places_;
    size_t left_out_ = 0;
};

}  // namespace bierd::isis
