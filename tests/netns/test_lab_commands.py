"""bierlab's commands, as a user types them."""

import contextlib
import json
import os
import signal
import subprocess
from pathlib import Path

import jsonschema
import pytest
import yaml

from harness import ROOT, program, run, wait_for

TRIANGLE = {
    "underlay": "bgp",
    "nodes": {
        "sender": {"kind": "host"},
        "a": {"bfr-id": 1},
        "b": {"bfr-id": 2},
        "c": {"bfr-id": 300},
        "near": {"kind": "host"},
        "far": {"kind": "host"},
    },
    "links": [["sender", "a"], ["a", "b"], ["b", "c"], ["c", "a"], ["b", "near"], ["c", "far"]],
}


@pytest.fixture(scope="module")
def lab(make_module_lab):
    return make_module_lab(TRIANGLE)


class Workspace:
    """A BIERLAB_DIR of one test's own."""

    def __init__(self, directory):
        self.file = directory / "lab.yaml"
        self.labs = directory / "labs"
        self.environment = {**os.environ, "BIERLAB_DIR": str(self.labs)}

    def write(self, **description):
        self.file.write_text(yaml.safe_dump({"name": "own", **description}))
        return self.file

    def bierlab(self, *arguments):
        return run(program("bierlab"), *arguments, env=self.environment, check=False)

    def leftovers(self):
        found = [*self.labs.glob("*")]
        for path in (Path("/proc/mounts"), *Path("/proc").glob("[0-9]*/environ")):
            with contextlib.suppress(OSError):
                if str(self.labs) in path.read_text(errors="replace"):
                    found.append(path)
        return found


@pytest.fixture
def workspace(tmp_path):
    made = Workspace(tmp_path)
    yield made
    if (made.labs / "own").exists():
        made.bierlab("down", "own")


def test_status_and_list_describe_the_lab(lab):
    assert lab.name in run(program("bierlab"), "list").stdout.split()
    assert "has converged" in lab.bierlab("status").stdout
    assert "bfr-id: 300" in lab["c"].config_file.read_text()
    assert lab.bierlab("log", "c").stdout.startswith(lab["c"].log()[:20])


def test_exec_reaches_the_node_and_passes_on_the_exit_status(lab):
    assert lab["b"].loopback in lab["b"].run("bierctl", "show", "status").stdout
    assert lab["far"].run("ls", "/sys/class/net").stdout.split() == ["eth0", "lo"]
    assert lab["far"].run("echo", "[a, b]", "--", "", "down").stdout == "[a, b] --  down\n"
    assert lab["far"].run("sh", "-c", "exit 7", check=False).returncode == 7


def test_both_families_arrive_with_any_source_joins_and_in_fragments(lab):
    rows = lab.test("--from", "far", "--any-source", "--size", 4000, "--count", 30)
    assert sorted((row["host"], ":" in row["group"], row["delivered"]) for row in rows) == [
        (host, ipv6, 30) for host in ("near", "sender") for ipv6 in (False, True)
    ]


def test_delivery_is_exactly_once_before_and_after_a_link_is_cut(lab):
    lab.test()
    lab.link("a", "c", "down")
    lab.wait(strict=True)
    assert [hop["interface"] for hop in lab["a"].next_hops()[300]] == [lab["a"].interface_to("b")]
    lab.test()
    lab.link("c", "a", "up")
    lab.wait(strict=True)
    assert [hop["interface"] for hop in lab["a"].next_hops()[300]] == [lab["a"].interface_to("c")]


def test_a_host_behind_a_stopped_router_fails_the_test(lab):
    lab["b"].daemon("stop")
    lab.wait(strict=True)
    done = lab.bierlab("test", "--json", "--family", "ipv4", "--count", 10, "--timeout", 2, check=False)
    lab["b"].daemon("start")
    lab.wait(strict=True)
    assert done.returncode == 1
    assert {row["host"]: row["lost"] for row in json.loads(done.stdout)["results"]} == {"near": 10, "far": 0}


def test_graph_draws_the_tree(lab, tmp_path):
    lab.bierlab("graph", "--tree", "sender", "near,300", "-o", tmp_path / "tree.svg")
    picture = (tmp_path / "tree.svg").read_text()
    assert ">{2}<" in picture and ">{300}<" in picture


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["link", "sender", "far", "down"], "no link between sender and far"),
        (["exec", "nobody", "--", "true"], "has no node 'nobody'"),
        (["node", "far", "stop"], "far is a host"),
        (["test", "--from", "a"], "a is not a host"),
        (["test", "--group", "224.0.0.5"], "not a multicast group that routers forward"),
    ],
)
def test_wrong_usage_is_named(lab, arguments, message):
    done = lab.bierlab(*arguments, check=False)
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr


def test_down_removes_all_and_a_second_up_harms_nothing(workspace):
    file = workspace.write(nodes={"a": {"bfr-id": 1}, "old": {"kind": "frr"}})
    assert workspace.bierlab("up", file).returncode == 0
    assert "is up already" in workspace.bierlab("up", file).stderr
    assert "has converged" in workspace.bierlab("status", "own").stdout
    assert (
        workspace.bierlab(
            "exec", "own", "a", "--", "setsid", "-f", "sh", "-c", "exec sleep 99 >&- 2>&-"
        ).returncode
        == 0
    )
    assert workspace.leftovers()
    assert workspace.bierlab("down", "own").returncode == 0
    assert not workspace.leftovers()


def test_down_leaves_a_directory_alone_that_is_no_lab(workspace):
    (workspace.labs / "notes").mkdir(parents=True)
    assert workspace.bierlab("down", "notes").returncode == 1
    assert workspace.bierlab("down", "..").returncode == 2
    assert (workspace.labs / "notes").exists()


def test_a_failed_up_leaves_nothing(workspace):
    nodes = {"a": {}, "broken": {"kind": "bird", "native-config": "nonsense"}}
    done = workspace.bierlab("up", workspace.write(nodes=nodes, links=[["a", "broken"]]))
    assert done.returncode == 1
    assert "broken has died" in done.stderr and "syntax error" in done.stderr
    assert not workspace.leftovers()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_up_leaves_nothing(workspace, number):
    slow = {"hello-interval": 60, "nodes": dict.fromkeys("abc"), "links": [["a", "b", "c"]]}
    command = [program("bierlab"), "up", workspace.write(**slow)]
    with subprocess.Popen(command, env=workspace.environment, stderr=subprocess.PIPE) as up:
        wait_for((workspace.labs / "own/b/log").exists, "a router to start", interval=0.01)
        up.send_signal(number)
        up.communicate(timeout=60)
    assert up.returncode != 0
    wait_for(lambda: not workspace.leftovers(), "everything to be gone")


@pytest.mark.unprivileged
def test_the_schema_agrees_with_check(workspace):
    schema = json.loads(workspace.bierlab("schema").stdout)
    for file in (ROOT / "config/labs").glob("*.yaml"):
        jsonschema.validate(yaml.safe_load(file.read_text()), schema)
        assert workspace.bierlab("check", file).returncode == 0, file
    faulty = workspace.write(nodes={"a": {"bfr-id": 0}})
    assert not jsonschema.Draft7Validator(schema).is_valid(yaml.safe_load(faulty.read_text()))
    done = workspace.bierlab("check", faulty)
    assert (done.returncode, done.stderr.split(": ")[0]) == (2, f"{faulty}:4:13")
