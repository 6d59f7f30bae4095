// Reads the BIER signalling out of one direction of a connection that we are no party to.
#pragma once

#include <vector>

#include "base/result.h"
#include "bier/advertisement.h"

namespace bierd::bgp {

class Observer {
public:
    struct Seen {
        std::vector<bier::Announcement> announcements;
        std::vector<Error> faults;
    };

    /// Takes the next bytes of the stream. The first may lie in the middle of a message.
    Seen read(ByteView bytes);
    /// Some bytes of the stream are missing here.
    void skip_gap() { input_.clear(); }

private:
    Bytes input_;
};

}  // namespace bierd::bgp
