"""bierctl decode. For the captures of freeRtr, the expected values are read from their own tables."""

import json
import re
import shutil
import struct

import pytest

from harness import ROOT, program, run

pytestmark = pytest.mark.unprivileged

CAPTURES = ROOT.parent / "shared/captures"
needs_captures = pytest.mark.skipif(not CAPTURES.is_dir(), reason=f"there are no captures in {CAPTURES}")

# RFC 8296 §2: label 1000, TTL 64, BSL 64, entropy 0x12345, IPv4, BFIR 7, bits 2 and 3.
FRAME = bytes.fromhex("020000000002 020000000001 8847 003e8140 50112345 00040007 0000000000000006")
PACKET = {"bift-id": 1000, "ttl": 64, "bsl": 64, "entropy": 0x12345, "proto": 4, "bfir-id": 7, "bits": [2, 3]}


def bierctl_decode(*arguments):
    return run(program("bierctl"), "decode", *arguments, check=False)


def decode(name):
    done = bierctl_decode(CAPTURES / name, "--json", "--code-points", "ospfv3.bier=9,ospfv3.mpls=10")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def tables_about(name):
    """The tables of the section that names the file, as lists of rows of cells."""
    sections = re.split(r"^#+ ", (CAPTURES / "README.md").read_text(), flags=re.MULTILINE)
    section = next(section for section in sections if f"`{name}`" in section)
    blocks = [block.strip().splitlines() for block in section.split("\n\n") if block.startswith("|")]
    return [[[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in block[2:]] for block in blocks]


def files(pattern):
    return sorted(path.name for path in CAPTURES.glob(pattern)) or ["none"]


def numbers(text):
    return [int(word) for word in re.findall(r"\b\d+", text)]


def advertisements(decoded, protocol):
    """(prefix, BFR-id, sub-domain, BSL, Max SI, label, first frame), sorted"""
    found = []
    for row in (row for row in decoded["bfrs"] if row["protocol"] == protocol):
        (labels,) = row["encapsulations"]
        assert (labels["type"], row["ignored"]) == ("mpls", None)
        identity = (row["bfr-prefix"], row["bfr-id"], row["sub-domain"])
        found.append((*identity, labels["bsl"], labels["max-si"], labels["first-id"], row["frame"]))
    return sorted(found)


def first_frames(table, name):
    return numbers(next(row[1] for row in table if row[0] == name))


@needs_captures
@pytest.mark.parametrize("name", files("ospfv?_*.pcap"))
def test_ospf_captures_of_one_area(name):
    routers, frames = tables_about(name)
    expected = [
        (row[2], *map(int, row[3:]), frame)
        for row, frame in zip(routers, first_frames(frames, name), strict=True)
    ]
    assert advertisements(decode(name), name[:6]) == expected


@needs_captures
@pytest.mark.parametrize("name", files("ospfv?-abr_*.pcap"))
def test_ospf_captures_of_three_areas(name):
    routers, rows = tables_about(name)
    shared = [int(cell) for cell in routers[0][5:8]]
    expected = [(row[5], int(row[6]), *shared, int(row[7]), int(row[2])) for row in rows if row[0] == name]
    assert advertisements(decode(name), name[:6]) == sorted(expected)


@needs_captures
@pytest.mark.parametrize("name", files("isis_*.pcap"))
def test_isis_captures(name):
    routers, frames = tables_about(name)
    expected = [
        (row[column], int(row[column + 1]), *map(int, row[6:]), frame)
        for row, frame in zip(routers, first_frames(frames, name), strict=True)
        for column in (2, 4)
    ]
    assert advertisements(decode(name), "isis") == sorted(expected)


@needs_captures
@pytest.mark.parametrize("name", files("bgp_*.pcap"))
def test_every_attribute_of_freertr_is_discarded(name):
    decoded = decode(name)
    assert decoded["bfrs"] == []
    assert {fault["reason"] for fault in decoded["faults"]} == {"malformed-bier-attribute"}
    found = [(fault["frame"], fault["message"].split(": ")[1]) for fault in decoded["faults"]]
    assert sorted(found) == sorted((int(row[1]), row[3]) for row in tables_about(name)[1] if row[0] == name)


@needs_captures
@pytest.mark.parametrize("name", files("data-*_r?-r?.pcap"))
def test_data_captures(name):
    routers, rows = tables_about(name)
    bsl = int(routers[0][6])
    expected = {
        frame: [int(row[4]), int(row[7]), bsl, int(row[8]), int(row[3]), int(row[9]), numbers(row[6])]
        for row in rows
        if row[0] == name
        for frame in numbers(row[10])
    }
    decoded = decode(name)
    assert [(packet["frame"], [packet[key] for key in PACKET]) for packet in decoded["packets"]] == sorted(
        expected.items()
    )
    for family, protocol in enumerate(("ospfv2", "ospfv3")):
        assert [found[:-1] for found in advertisements(decoded, protocol)] == [
            (row[2].split(", ")[family], int(row[3]), *map(int, row[5:8]), int(row[8 + family]))
            for row in routers
        ]


@needs_captures
@pytest.mark.parametrize("name", files("data-*_src.pcap"))
def test_captures_before_the_ingress_hold_no_bier(name):
    decoded = decode(name)
    assert decoded["frames"] > 0
    assert decoded["packets"] == decoded["faults"] == []


@pytest.fixture
def two_frames(tmp_path):
    path = tmp_path / "two.pcap"
    record = struct.pack("<IIII", 0, 0, len(FRAME), len(FRAME)) + FRAME
    path.write_bytes(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1) + 2 * record)
    return path


@pytest.mark.skipif(not shutil.which("editcap"), reason="Wireshark's editcap is not installed")
def test_pcapng_gives_the_same_as_pcap(two_frames):
    converted = two_frames.with_suffix(".pcapng")
    run("editcap", "-F", "pcapng", two_frames, converted)
    decoded = json.loads(bierctl_decode(converted, "--json").stdout)
    assert [{key: packet[key] for key in PACKET} for packet in decoded["packets"]] == [PACKET, PACKET]
    assert bierctl_decode(converted).stdout == bierctl_decode(two_frames).stdout


def test_a_truncated_file_gives_what_it_has_and_fails(two_frames):
    two_frames.write_bytes(two_frames.read_bytes()[:-3])
    done = bierctl_decode(two_frames, "--json")
    assert done.returncode == 1
    assert "cut short or damaged after frame 1" in done.stderr
    assert len(json.loads(done.stdout)["packets"]) == 1


@pytest.mark.parametrize(
    "content", [None, b"", b"This is no capture, though it is long enough for a header."]
)
def test_what_is_no_capture_is_named(tmp_path, content):
    path = tmp_path / "file"
    if content is not None:
        path.write_bytes(content)
    done = bierctl_decode(path)
    assert (done.returncode, done.stdout) == (1, "")
    assert f"cannot read {path} as a pcap or pcapng file" in done.stderr


def test_a_bad_code_point_is_wrong_usage(two_frames):
    done = bierctl_decode(two_frames, "--code-points", "isis.bier=256")
    assert done.returncode == 2
    assert "isis.bier takes a number from 1 to 255" in done.stderr
