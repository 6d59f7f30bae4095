"""OSPF for IPv4 beside BIRD. The network and the checks are in ospf_peers.py."""

import pytest

pytest.register_assert_rewrite("ospf_peers")

from ospf_peers import PeerChecks  # noqa: E402


class TestVersion2(PeerChecks):
    flavour = ("bird", 2, 4)


class TestIpv4InVersion3(PeerChecks):
    flavour = ("bird", 3, 4)

    # A restart takes long, and the address family has no part in it.
    test_the_peers_help_us_to_restart = None
    test_we_help_a_peer_to_restart = None
