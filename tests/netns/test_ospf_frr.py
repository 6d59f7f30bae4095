"""OSPF beside FRR. The network and the checks are in ospf_peers.py."""

import pytest

pytest.register_assert_rewrite("ospf_peers")

from ospf_peers import PeerChecks  # noqa: E402


class TestVersion2(PeerChecks):
    flavour = ("frr", 2, 4)


class TestVersion3(PeerChecks):
    flavour = ("frr", 3, 6)
