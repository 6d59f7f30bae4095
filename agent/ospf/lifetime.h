// The life of an LSA: origination, refresh, ageing and removal (RFC 2328 §12.4, §13.4 and §14).
#pragma once

#include "ospf/instance.h"

namespace bierd::ospf {

/// Replaces all that `origin` wants in the database. Only the differences are flooded.
void want_lsas(Instance& instance, Database& database, Origin origin, std::vector<LsaDraft> drafts);
/// Does what is due for each LSA.
void review_lsas(Instance& instance, Database& database);
/// Makes every LSA of this router due.
void review_own_lsas(Instance& instance);
/// After the settings have changed what the bytes mean.
void decode_again(Instance& instance, Database& database);

}  // namespace bierd::ospf
