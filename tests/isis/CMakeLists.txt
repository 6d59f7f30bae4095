bierd_test(isis bierd_isis bierd_ospf bierd_config test_simulator PkgConfig::pcap)
