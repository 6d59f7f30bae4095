"""Unmodified Linux hosts join and leave, with nothing configured but the edge interfaces."""

import contextlib
import ipaddress
import socket
import struct

import pytest

from harness import Capture, Stream, deliver, wait_for

IP_BLOCK_SOURCE = 38


@pytest.fixture(scope="module")
def lab(make_module_lab):
    hosts = {name: {"kind": "host"} for name in ("camera", "near", "lobby", "office")}
    routers = {"ingress": {"bfr-id": 1}, "core": {}, "west": {"bfr-id": 2}, "east": {"bfr-id": 300}}
    links = [["camera", "ingress"], ["near", "ingress"], ["west", "lobby"], ["east", "office"]]
    links += [[name, "core"] for name in ("ingress", "west", "east")]
    return make_module_lab({"underlay": "ospfv2", "nodes": routers | hosts, "links": links})


def members(router, group):
    return [row for row in router.show("groups")["groups"] if row["group"] == str(group)]


def rejected(router, reason):
    return router.show("counters")["rejected"].get("edge", {}).get(reason, 0)


@contextlib.contextmanager
def edge_settings(router, **settings):
    before = router.read_config()
    router.reload(before | {"edge": before["edge"] | settings})
    try:
        yield
    finally:
        router.reload(before)


def joined(host, group):
    """A socket that is a member until it is closed."""
    address = ipaddress.ip_address(group)
    if address.version == 4:
        member = host.socket(socket.AF_INET, socket.SOCK_DGRAM)
        request = address.packed + socket.inet_aton(host.address())
        member.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, request)
    else:
        member = host.socket(socket.AF_INET6, socket.SOCK_DGRAM)
        request = address.packed + struct.pack("@I", host.ifindex("eth0"))
        member.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_JOIN_GROUP, request)
    return member


def igmp_report(groups, extension=b""):
    """RFC 9776 §4.2, with a CHANGE_TO_EXCLUDE_MODE record for each group."""
    body = struct.pack("!HH", 0x8000 if extension else 0, len(groups))
    body += b"".join(b"\4\0\0\0" + ipaddress.ip_address(group).packed for group in groups) + extension
    return b"\x22\0" + struct.pack("!H", -int.from_bytes(b"\x22\0" + body, "big") % 0xFFFF) + body


def send_igmp(host, messages, to="224.0.0.22"):
    with host.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_IGMP) as sender:
        sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(host.address()))
        for message in messages:
            sender.sendto(message, (to, 0))


def share_reaching_bystander(stream):
    stream.report()
    stream.wait_sent(20)
    report = stream.report()
    return sum(report.stray.values()) / report.sent


@pytest.mark.parametrize("group", ["239.1.0.1", "232.1.0.1", "ff05::1:1", "ff3e::8000:1"])
def test_a_group_reaches_those_who_join_and_nobody_else(lab, group):
    assert deliver(lab["camera"], [lab["office"], lab["near"]], group=group, bystanders=[lab["lobby"]]).exact
    assert not members(lab["core"], group)


@pytest.mark.parametrize(
    ("group", "setting", "version"),
    [
        ("239.1.0.2", "ipv4/conf/eth0/force_igmp_version", 0),
        ("239.1.0.3", "ipv4/conf/eth0/force_igmp_version", 2),
        ("ff05::1:2", "ipv6/conf/eth0/force_mld_version", 0),
        ("ff05::1:3", "ipv6/conf/eth0/force_mld_version", 1),
    ],
)
def test_traffic_starts_with_a_join_and_stops_after_the_leave(lab, group, setting, version):
    lobby = lab["lobby"]
    lobby.sysctl(setting, version)
    with Stream(lab["camera"], [], group=group, bystanders=[lobby]) as stream:
        with joined(lobby, group):
            wait_for(lambda: share_reaching_bystander(stream) == 1, "the stream to start")
            assert [row["bfr-id"] for row in members(lab["ingress"], group)] == [2]
        wait_for(lambda: not members(lab["ingress"], group), "the leave to reach the ingress", timeout=10)
        assert share_reaching_bystander(stream) == 0
    lobby.sysctl(setting, 0)


def test_an_excluded_source_is_held_back_and_others_pass(lab):
    group, lobby = "239.1.0.4", lab["lobby"]
    unwanted = lab["camera"].address()
    with joined(lobby, group) as member:
        request = b"".join(map(socket.inet_aton, (group, lobby.address(), unwanted)))
        member.setsockopt(socket.IPPROTO_IP, IP_BLOCK_SOURCE, request)
        wait_for(
            lambda: [row["sources"] for row in members(lab["ingress"], group)] == [[unwanted]], "the block"
        )
        for source, share in ((lab["camera"], 0), (lab["near"], 1)):
            with Stream(source, [], group=group, bystanders=[lobby]) as stream:
                assert share_reaching_bystander(stream) == share


@pytest.mark.parametrize("family", [4, 6])
def test_programs_on_routers_send_and_receive(lab, family):
    on_ingress = (lab["ingress"], lab["ingress"].interface_to("camera"))
    on_west = (lab["west"], lab["west"].interface_to("lobby"))
    assert deliver(lab["camera"], [on_ingress, on_west], family=family, bystanders=[lab["lobby"]]).exact
    assert deliver(on_ingress, [on_west, lab["office"], lab["near"], lab["camera"]], family=family).exact


def test_queries_are_well_formed_and_keep_hosts_and_local_programs_joined(lab):
    west, lobby = lab["west"], lab["lobby"]
    receivers = [lobby, (west, west.interface_to("lobby"))]
    with (
        Capture(lobby, "eth0") as capture,
        edge_settings(west, timers={"query-interval": 1, "response-interval": 300}),
        Stream(lab["camera"], receivers, family=4) as v4,
        Stream(lab["camera"], receivers, family=6) as v6,
    ):
        v4.wait_sent(900)  # The Group Membership Interval is 2.6 s.
        assert v4.stop().exact
        assert v6.stop().exact
    igmp = capture.fields("igmp.type == 0x11", "ip.ttl", "ip.opt.ra", "igmp.checksum.status", "igmp.qqic")
    mld = capture.fields(
        "icmpv6.type == 130", "ipv6.hlim", "ipv6.opt.router_alert", "icmpv6.checksum.status", "icmpv6.mld.qqi"
    )
    for queries in (igmp, mld):
        assert ("1", "0", "1", "1") in {tuple(query.values()) for query in queries}


def test_a_flow_is_taken_only_from_the_interface_of_its_source(lab):
    near, borrowed = lab["near"], lab["camera"].address()
    near.ip(f"address add {borrowed}/32 dev lo")
    group = "239.1.0.5"
    with joined(lab["lobby"], group) as member, near.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        member.bind((group, 5000))
        member.settimeout(10)
        wait_for(lambda: members(lab["ingress"], group), "the join")
        sender.bind((borrowed, 0))
        sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, 8)
        sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(near.address()))
        sender.sendto(b"wrong side", (group, 5000))
        assert deliver(near, [lab["lobby"]], group=group, count=5).exact
        member.setblocking(False)
        with pytest.raises(BlockingIOError):
            member.recv(100)
    near.ip(f"address delete {borrowed}/32 dev lo")
    assert lab["ingress"].show("counters")["drops"]["wrong-interface"] == 1


def test_bad_reports_and_overlay_messages_from_outside_are_counted(lab):
    west, lobby, group = lab["west"], lab["lobby"], "239.1.0.6"
    report = igmp_report([group])
    send_igmp(lobby, [report[:-1] + b"\7", report[:6], igmp_report(["10.0.0.1"]), igmp_report(["232.9.9.9"])])
    send_igmp(lobby, [igmp_report([group], bytes.fromhex("fffe0008 00000002 0a000003"))], to="239.255.171.56")
    for reason in ("bad-checksum", "truncated", "bad-group", "any-source-in-ssm", "overlay-from-outside"):
        wait_for(lambda reason=reason: rejected(west, reason) == 1, reason)
    assert not members(west, group)
    assert not members(lab["ingress"], group)


def test_groups_beyond_the_limit_are_refused(lab):
    east = lab["east"]
    with edge_settings(east, **{"max-groups-per-interface": 20}):
        send_igmp(lab["office"], [igmp_report([f"239.2.0.{n}" for n in range(30)])])
        wait_for(lambda: rejected(east, "group-limit") >= 10, "refusals")
        assert members(east, "239.2.0.0")
        assert not members(east, "239.2.0.29")
    assert "the limit on groups is reached" in east.log()


def test_fixed_flows_and_receivers_work_without_the_overlay(lab):
    group, east = "239.1.0.7", lab["east"]
    receivers = [{"group": group, "interface": east.interface_to("office")}]
    with (
        edge_settings(lab["ingress"], overlay=False, flows=[{"group": group, "to": [300]}]),
        edge_settings(east, receivers=receivers),
        Stream(lab["camera"], [], group=group, bystanders=[lab["office"]]) as stream,
    ):
        wait_for(lambda: share_reaching_bystander(stream) == 1, "the fixed flow")
        assert not members(lab["ingress"], group)


@pytest.mark.parametrize("name", ["ingress", "west"])
def test_a_restart_loses_no_packet_of_a_joined_flow(lab, name):
    with (
        Stream(lab["camera"], [lab["lobby"]], family=4) as v4,
        Stream(lab["camera"], [lab["lobby"]], family=6) as v6,
    ):
        lab[name].daemon("restart")
        lab[name].wait_ready()
        v4.wait_sent(400)
        assert members(lab[name], v4.group)
        assert v4.stop().exact
        assert v6.stop().exact


def test_ten_thousand_groups_reach_the_ingress_and_leave_the_core_alone(lab):
    groups = [ipaddress.ip_address("239.3.0.0") + n for n in range(10_000)]
    send_igmp(lab["office"], [igmp_report(groups[at : at + 100]) for at in range(0, len(groups), 100)])

    def all_arrived():
        return (
            sum(row["group"].startswith("239.3.") for row in lab["ingress"].show("groups")["groups"])
            == 10_000
        )

    wait_for(all_arrived, interval=1)
    with Stream(lab["camera"], [], group=groups[-1], bystanders=[lab["office"]]) as stream:
        assert share_reaching_bystander(stream) == 1
    assert lab["core"].show("flows")["flows"] == []

    lab["east"].daemon("stop")
    wait_for(lambda: not members(lab["ingress"], groups[-1]), "the joins to go with their BFER", interval=1)
    lab["east"].daemon("start")
