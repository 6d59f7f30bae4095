"""bierd while it can open no descriptor, and afterwards."""

import contextlib
import resource
import socket

import pytest

from harness import Stream, deliver, wait_for
from static_pair import build_pair, connect_core, interface_row, problem_kinds


@contextlib.contextmanager
def no_free_descriptors(pid):
    """Lowers the limit of that one process."""
    before = resource.prlimit(pid, resource.RLIMIT_NOFILE)
    resource.prlimit(pid, resource.RLIMIT_NOFILE, (3, before[1]))
    yield
    resource.prlimit(pid, resource.RLIMIT_NOFILE, before)


def wait_for_log(router, text, times=1):
    wait_for(lambda: router.log().count(text) >= times, f"'{text}' in the log")


def connect_client(router):
    client = socket.socket(socket.AF_UNIX, socket.SOCK_STREAM)
    client.settimeout(10)
    client.connect(str(router.run_dir / "bierd.sock"))
    return client


def ask(client, request):
    client.sendall(request + b"\n")
    with client.makefile() as replies:
        return replies.readline()


def test_a_link_event_leaves_the_programs_where_they_are(network):
    pair = build_pair(network)
    west, _ = pair.start()
    with Stream(pair.source, [pair.sink]) as stream:
        with connect_client(west) as client:
            # Clients are accepted in order, so the first is in once a second has been answered.
            west.show("status")
            with no_free_descriptors(west.process.pid):
                pair.west.ip("address add 10.7.0.1/32 dev lo")
                wait_for_log(west, "Too many open files")
                assert "out-of-descriptors" in ask(client, b'{"command": "doctor"}')
                assert "xdp" in pair.west.ip_json("link", "show", "eth1")[0]
                stream.wait_sent(50)
        wait_for(lambda: "out-of-descriptors" not in problem_kinds(west), "doctor to be content")
        assert stream.stop().exact


def test_what_changed_meanwhile_is_mended_without_another_event(network):
    pair = build_pair(network, mtu=None)
    for node in (pair.west, pair.east):
        # No address then appears late, as an event of its own.
        node.sysctl("ipv6/conf/default/disable_ipv6", 1)
    west, _ = pair.start()
    with no_free_descriptors(west.process.pid):
        pair.west.ip("link delete bierd-in")
        connect_core(network)
        wait_for_log(west, "Too many open files")
    assert deliver(pair.source, [pair.sink]).exact
    assert interface_row(west, "eth1")["path"] == "xdp"


def test_a_client_waits_until_it_can_be_accepted(network):
    west, _ = build_pair(network).start()
    with no_free_descriptors(west.process.pid):
        client = connect_client(west)
        wait_for_log(west, "cannot accept a client", times=2)
    with client:
        assert '"ready"' in ask(client, b'{"command": "show", "topic": "status"}')


def test_a_capture_fails_by_itself(network):
    pair = build_pair(network)
    west, _ = pair.start()
    with connect_client(west) as client:
        west.show("status")
        with no_free_descriptors(west.process.pid):
            client.sendall(b'{"command": "capture", "count": 1, "seconds": 1}\n')
            wait_for_log(west, "Too many open files")
    assert deliver(pair.source, [pair.sink]).exact


@pytest.mark.parametrize("underlay", ["ospfv2", "isis", "bgp"])
def test_a_link_that_returns_meanwhile_comes_into_use(make_lab, underlay):
    nodes = {"camera": {"kind": "host"}, "a": {"bfr-id": 1}, "b": {"bfr-id": 2}, "screen": {"kind": "host"}}
    links = [["camera", "a"], ["a", "b"], ["b", "screen"]]
    lab = make_lab({"underlay": underlay, "nodes": nodes, "links": links})
    router = lab["a"]
    lab.link("a", "b", "down")
    wait_for(lambda: not router.neighbors_up(), "the neighbour to go")
    with no_free_descriptors(router.pid()):
        lab.link("a", "b", "up")
        wait_for_log(router, "Too many open files", times=3)
    lab.wait()
    assert deliver(lab["camera"], [lab["screen"]]).exact
