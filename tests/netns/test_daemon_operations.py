"""Traffic with offloads, and what an operator sees of it."""

import json
import re
import socket
import subprocess

import pytest

from harness import Bierd, Stream, deliver, program, run, wait_for
from static_pair import build_pair, problem_kinds, static_config, wait_for_problem

UDP_SEGMENT = 103
TOPICS = ["interfaces", "neighbors", "database", "routes", "bfrs", "bift", "flows", "groups", "bfd"]


@pytest.fixture(scope="module")
def pair(module_network):
    pair = build_pair(module_network)
    pair.ingress, pair.egress = pair.start()
    return pair


@pytest.mark.parametrize("family, group", [(socket.AF_INET, "239.5.5.5"), (socket.AF_INET6, "ff05::5")])
def test_a_sender_with_udp_segment_reaches_the_receiver_whole(pair, family, group):
    level, hops = (
        (0, socket.IP_MULTICAST_TTL) if family == socket.AF_INET else (41, socket.IPV6_MULTICAST_HOPS)
    )
    with (
        Stream(pair.source, [pair.sink], group=group),
        pair.source.socket(family, socket.SOCK_DGRAM) as sender,
        pair.sink.socket(family, socket.SOCK_DGRAM) as receiver,
    ):
        receiver.bind((group, 4444))
        receiver.settimeout(10)
        sender.setsockopt(level, hops, 8)
        sender.setsockopt(socket.IPPROTO_UDP, UDP_SEGMENT, 1200)
        segments = [bytes([number]) * 1200 for number in range(20)] + [b"tail"]
        sender.sendto(b"".join(segments), (group, 4444))
        assert [receiver.recv(2000) for _ in segments] == segments


def scrape(node):
    with node.socket(socket.AF_INET, socket.SOCK_STREAM) as client:
        client.settimeout(10)
        client.connect(("127.0.0.1", 9793))
        client.sendall(b"GET /metrics HTTP/1.1\r\nHost: router\r\n\r\n")
        head, body = client.makefile("rb").read().decode().split("\r\n\r\n", 1)
    assert head.startswith("HTTP/1.1 200")
    return body


def test_metrics_are_off_by_default_and_pass_promtool(pair):
    with pytest.raises(ConnectionRefusedError):
        scrape(pair.west)
    pair.ingress.reload({**static_config(1), "metrics": {"listen": "127.0.0.1:9793"}})
    assert deliver(pair.source, [pair.sink]).exact
    text = scrape(pair.west)
    pair.ingress.reload(static_config(1))
    run("promtool", "check", "metrics", input=text)
    copies = re.search(
        r'bierd_neighbor_packets_total{bfr_nbr="10.0.0.2",interface="eth1",path="tc"} (\d+)', text
    )
    assert int(copies[1]) >= 50
    assert 'bierd_adjacencies{protocol="static",state="up"} 1' in text


def test_capture_is_bounded_and_readable(pair, tmp_path):
    file = tmp_path / "bier.pcapng"
    with Stream(pair.source, [pair.sink]):
        pair.egress.bierctl("capture", file, "--count", 20, "--interface", "eth1")
    packets = json.loads(run(program("bierctl"), "decode", file, "--json").stdout)["packets"]
    assert len(packets) == 20
    assert {"bift-id": 2000, "bits": [2]}.items() <= max(packets, key=lambda p: p["bift-id"]).items()
    assert (
        run("tshark", "-r", file, "-T", "fields", "-e", "frame.interface_name").stdout.split()
        == ["eth1"] * 20
    )


def test_stuck_and_unruly_clients_do_not_lock_out_the_operator(pair):
    def connect():
        client = socket.socket(socket.AF_UNIX)
        client.settimeout(10)
        client.connect(str(pair.ingress.run_dir / "bierd.sock"))
        return client

    silent = [connect() for _ in range(50)]
    assert pair.ingress.show("status")["ready"]
    requests = {
        b"{\n": "one flat JSON object",
        b'{"command": "show", "topic": 5}\n': "malformed",
        b'{"command": "ping", "bfr-ids": []}\n': "",
        b"x" * ((1 << 20) + 1): "limit of 1048576 bytes",
    }
    for request, complaint in requests.items():
        with connect() as client:
            client.sendall(request)
            assert complaint in json.loads(client.makefile().readline())["error"]
    assert deliver(pair.source, [pair.sink]).exact
    for client in silent:
        client.close()


def test_reload_shows_and_applies_only_what_is_valid(pair):
    changed = static_config(1)
    changed["sub-domains"][0]["encapsulations"].append({"type": "non-mpls", "bsl": 512, "first-id": 7})

    def lengths():
        return [bift["bsl"] for bift in pair.ingress.show("bift")["bifts"]]

    with Stream(pair.source, [pair.sink]) as stream:
        assert pair.ingress.bierctl("reload").stdout == "No changes.\n"
        pair.ingress.write_config(changed)
        assert (
            "+ sub-domains[0].encapsulations[1].bsl: 512"
            in pair.ingress.bierctl("reload", "--dry-run").stdout
        )
        refused = pair.ingress.reload({**changed, "egde": {}}, check=False)
        assert refused.returncode == 1
        assert re.search(r"bierd.yaml:\d+:1: unknown key 'egde'; did you mean 'edge'\?", refused.stderr)
        assert lengths() == [256]
        pair.ingress.reload(changed)
        assert lengths() == [256, 512]
        pair.ingress.reload(static_config(1))
        assert stream.stop().exact


def test_json_has_one_shape_with_empty_tables_and_odd_names(network):
    node = network.add("odd")
    router = Bierd(node, {"router-id": "10.0.0.1"})
    empty = {topic: router.show(topic) for topic in TOPICS}
    assert all(list(answer.values()) == [[]] for answer in empty.values())

    name = 'a"\\b\x7f{'
    node.run("ip", "link", "add", "name", name, "up", "type", "veth", "peer", "name", "no")
    router.reload({**static_config(1, core=name), "edge": {"interfaces": ["no"]}})
    assert {topic: list(router.show(topic)) for topic in TOPICS} == {
        topic: list(empty[topic]) for topic in TOPICS
    }
    assert router.show("neighbors")["neighbors"][0]["interface"] == name
    for topic in [*TOPICS, "status", "counters"]:
        assert "\x7f" not in router.bierctl("show", topic).stdout


def test_bierctl_exits_with_1_for_a_failure_and_2_for_wrong_usage(tmp_path):
    def status(*words):
        return subprocess.run(
            [program("bierctl"), "--run-dir", tmp_path, *words], capture_output=True
        ).returncode

    assert [status("show", "status"), status("show", "nothing"), status()] == [1, 2, 2]


def test_doctor_names_each_problem(make_lab):
    nodes = {"camera": {"kind": "host"}, "a": {"bfr-id": 1}, "b": {"bfr-id": 2}, "c": {"bfr-id": 3}}
    lab = make_lab({"underlay": "ospfv2", "nodes": nodes, "links": [["camera", "a"], ["a", "b"], ["b", "c"]]})
    a, c = lab["a"], lab["c"]
    wait_for(lambda: not problem_kinds(a), "a healthy router")
    assert "have no backup" in a.bierctl("doctor").stdout

    faults = [
        (a, "bar-mismatch", {"bar": 240}),
        (a, "mt-id-mismatch", {"mt-id": 33}),
        (a, "bsl-mismatch", {"encapsulations": [{"bsl": 512}]}),
        (a, "max-si-too-low", {"bfr-id": 300, "encapsulations": [{"max-si": 1}]}),
        (c, "duplicate-bfr-id", {"bfr-id": 2}),
    ]
    healthy = c.read_config()
    for observer, kind, change in faults:
        c.reload({**healthy, "sub-domains": [{**healthy["sub-domains"][0], **change}]})
        wait_for_problem(observer, kind)
    # RFC 8279 §5: the newcomer withholds its id, and the router that had it keeps its traffic.
    wait_for(lambda: {bfr["bfr-id"] for bfr in a.show("bfrs")["bfrs"]} == {0, 1, 2}, "c to have no BFR-id")
    assert a.next_hops()[2]

    a.sysctl("ipv4/conf/all/forwarding", 0)
    a.ip(f"link set {a.interface_to('b')} mtu 1500")
    wait_for_problem(a, "mtu-too-small")
    wait_for_problem(a, "forwarding-off")
