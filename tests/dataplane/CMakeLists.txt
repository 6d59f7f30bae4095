bierd_test(dataplane bierd_dataplane bierlab_lib PkgConfig::bpf)
