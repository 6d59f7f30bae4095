// A directory with namespaces and BPF file systems mounted below it.
#pragma once

#include "bierlab/system/files.h"

namespace bierd::lab {

/// Makes the directory and mounts a BPF file system on it.
void mount_bpf(const Path& directory);

/// Ends every process in the namespaces that are mounted below a directory, then unmounts and removes it all.
void remove_workspace(const Path& directory);

}  // namespace bierd::lab
