bierd_library(io bierd_base Threads::Threads)
