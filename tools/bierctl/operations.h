#pragma once

#include "bierctl/client.h"

namespace bierd::bierctl {

int reload(const Client& client, bool dry_run, bool json);
int doctor(const Client& client, bool json);

}  // namespace bierd::bierctl
