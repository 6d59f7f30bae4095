"""Seeded faults under traffic. The BIERD_CHAOS_ variables below vary the run."""

import contextlib
import json
import os
import random
import re
from pathlib import Path

from harness import SANITIZED, Stream, run, wait_for

SECONDS = int(os.environ.get("BIERD_CHAOS_SECONDS", "60"))
SEED = int(os.environ.get("BIERD_CHAOS_SEED", "1"))
RATE = 100

CORE_LINKS = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "old"), ("old", "e"), ("e", "a"), ("b", "e")]
LAB = {
    "underlay": os.environ.get("BIERD_CHAOS_UNDERLAY", "ospfv2"),
    "nodes": {
        **{name: {"bfr-id": number} for number, name in enumerate("abcde", 1)},
        "old": {"kind": "frr"},
        **{f"{name}-host": {"kind": "host"} for name in "abcde"},
    },
    "links": [*map(list, CORE_LINKS), *([name, f"{name}-host"] for name in "abcde")],
}
# Its process lives through the whole run, so that a leak can show.
WITNESS = "b"


class Faults:
    """Each fault holds while its `with` lasts, and is then undone."""

    def __init__(self, lab, dice):
        self.lab = lab
        self.dice = dice

    def all(self):
        return [
            self.cut,
            self.shrink_mtu,
            self.add_address,
            self.end,
            self.pause,
            self.reload,
            self.delete_routes,
        ]

    @contextlib.contextmanager
    def cut(self, router, peer):
        self.lab.link(router, peer, "down")
        yield
        self.lab.link(router, peer, "up")

    @contextlib.contextmanager
    def shrink_mtu(self, router, peer):
        interface = router.interface_to(peer)
        mtu = router.ip_json("link", "show", interface)[0]["mtu"]
        router.ip(f"link set {interface} mtu 1400")
        yield
        router.ip(f"link set {interface} mtu {mtu}")

    @contextlib.contextmanager
    def add_address(self, router, peer):
        address = f"10.200.{router.bfr_id}.1/24 dev {router.interface_to(peer)}"
        router.ip(f"address add {address}")
        yield
        router.ip(f"address delete {address}")

    @contextlib.contextmanager
    def end(self, router, _):
        action = self.dice.choice(["kill", "stop", "restart"])
        print(f"  by {action}")
        router.daemon(action)
        yield
        if action != "restart":
            router.daemon("start")

    @contextlib.contextmanager
    def pause(self, router, _):
        router.daemon("pause")
        yield
        router.daemon("resume")

    @contextlib.contextmanager
    def reload(self, router, _):
        changed = router.read_config()
        changed["sub-domains"][0]["encapsulations"][0]["first-id"] = self.dice.randrange(16, 100_000)
        changed["dataplane"] = {"mode": self.dice.choice(["auto", "tc"])}
        original = router.read_config()
        router.reload(changed)
        yield
        router.reload(original)

    @contextlib.contextmanager
    def delete_routes(self, router, _):
        others = [other for other in self.lab.of_kind("bierd") if other is not router]
        for other in others:
            router.run("ip", "route", "flush", "exact", other.loopback)
        yield

    def rounds(self):
        """Every kind of fault comes once before any comes again, and no router has two at a time."""
        while True:
            faults = self.dice.sample(self.all(), len(self.all()))
            for chosen in (faults[:4], faults[4:]):
                routers = self.dice.sample("abcde", 5)
                plan = []
                for fault in chosen:
                    name = next(name for name in routers if name != WITNESS or fault != self.end)
                    routers.remove(name)
                    peer = self.dice.choice([b if a == name else a for a, b in CORE_LINKS if name in (a, b)])
                    plan.append((fault, self.lab[name], peer))
                yield plan


def map_entries(process):
    """Over the hash maps that a process holds. The other kinds have a fixed size."""
    about = run("cat", *(process / "fdinfo").iterdir(), check=False).stdout
    held = {int(number) for number in re.findall(r"map_id:\s+(\d+)", about)}
    total = 0
    for number in held:
        shown = run("bpftool", "--json", "map", "show", "id", number, check=False)
        if shown.returncode == 0 and "hash" in json.loads(shown.stdout)["type"]:
            total += len(json.loads(run("bpftool", "--json", "map", "dump", "id", number).stdout))
    return total


def footprint(router):
    process = Path("/proc", str(router.pid()))
    return {
        "kilobytes": int(re.search(r"RssAnon:\s+(\d+)", (process / "status").read_text())[1]),
        "descriptors": len(list((process / "fd").iterdir())),
        "map entries": map_entries(process),
        "table bytes": router.show("status")["table-bytes-used"],
    }


def settle(lab, streams):
    """A quiet spell, after which everything must arrive."""
    lab.wait(strict=True)

    def two_clean_seconds():
        for stream in streams:
            stream.wait_flowing()
        streams[0].wait_sent(2 * RATE)
        reports = [stream.report() for stream in streams]
        assert all(report.exact for report in reports), reports
        return True

    # A change of label may still be on its way, which no route shows.
    wait_for(two_clean_seconds, timeout=15)


def test_faults_cause_no_duplicate_no_stray_and_no_lasting_loss(make_lab):
    lab = make_lab(LAB)
    dice = random.Random(SEED)
    a, b, c, d, e = (lab[f"{name}-host"] for name in "abcde")
    options = {"rate": RATE, "longest": SECONDS + 600}
    with (
        Stream(a, [c, d, e], bystanders=[b], family=4, **options) as forth,
        Stream(d, [a, b], bystanders=[c, e], family=6, **options) as back,
    ):
        footprints = []
        for plan in Faults(lab, dice).rounds():
            with contextlib.ExitStack() as faults:
                for fault, router, peer in plan:
                    print(f"datagram {forth.sent}: {fault.__name__} at {router}, towards {peer}")
                    faults.enter_context(fault(router, peer))
                    forth.wait_sent(dice.randrange(RATE // 10, 2 * RATE))
            settle(lab, [forth, back])
            footprints.append(footprint(lab[WITNESS]))
            print(footprints[-1])
            if forth.sent > SECONDS * RATE and len(footprints) >= 2:
                break
        for stream in (forth, back):
            report = stream.report(first=0)
            assert (report.duplicated, report.stray) == ({}, {})

    early = footprints[: len(footprints) // 2]
    # Tables that were replaced stay in memory for a moment, so a sample may catch some.
    slacks = {"kilobytes": 2048, "descriptors": 2, "map entries": 8, "table bytes": early[0]["table bytes"]}
    if SANITIZED:
        del slacks["kilobytes"]  # ASan holds on to what is freed.
    for name, slack in slacks.items():
        assert 0 < footprints[-1][name] <= max(sample[name] for sample in early) + slack, name
