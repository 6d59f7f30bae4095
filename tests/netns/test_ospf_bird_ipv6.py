"""OSPF for IPv6 beside BIRD. The network and the checks are in ospf_peers.py."""

import pytest

pytest.register_assert_rewrite("ospf_peers")

from ospf_peers import PeerChecks  # noqa: E402


class TestVersion3(PeerChecks):
    flavour = ("bird", 3, 6)
