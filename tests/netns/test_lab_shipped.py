"""The labs in config/labs, the demo, and an installed copy."""

import os
import re

import pytest

from harness import ROOT, SANITIZED, program, run, unique_name

# These two have tests of their own, here and in test_mixed_networks.py.
OTHER_LABS = sorted(
    {*(ROOT / "config/labs").glob("*.yaml")}
    - {ROOT / "config/labs/demo.yaml", ROOT / "config/labs/mixed.yaml"}
)


@pytest.mark.parametrize("file", OTHER_LABS, ids=lambda file: file.stem)
def test_a_shipped_lab_converges_and_delivers(make_lab, file):
    lab = make_lab(file, wait=False)
    lab.wait(strict=True)
    assert lab.test("--count", 30)


def test_the_demo_delivers_to_three_hosts_and_cleans_up(tmp_path):
    environment = {**os.environ, "BIERD_BIN": str(program("bierlab").parent), "BIERLAB_DIR": str(tmp_path)}
    output = run(ROOT / "tools/demo", env=environment, timeout=120).stdout
    assert re.findall(r"(\w+) +100 +100 +0 +0$", output, re.M) == ["lobby", "studio", "office"] * 2
    assert "tunnel" in output.split("== The tree")[1].split("== ")[0]
    assert not list(tmp_path.iterdir())


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    if SANITIZED:
        pytest.skip("the sanitized bierd is not in a build that can be installed")
    installed = tmp_path_factory.mktemp("prefix")
    run("cmake", "--install", program("bierd").parents[1], "--prefix", installed)
    return installed


def test_an_installed_bierlab_runs_a_shipped_lab(prefix):
    name = unique_name()

    def bierlab(*arguments):
        return run(prefix / "bin/bierlab", *arguments, cwd="/", env={"PATH": "/usr/bin"}, timeout=120).stdout

    bierlab("up", prefix / "share/bierd/labs/demo.yaml", "--name", name)
    try:
        assert bierlab("exec", name, "core", "--", "which", "bierctl") == f"{prefix}/bin/bierctl\n"
        assert "exactly once" in bierlab("test", name, "--count", 30)
    finally:
        bierlab("down", name)


@pytest.mark.unprivileged
def test_the_installed_unit_names_the_installed_programs_and_is_confined(prefix):
    unit = prefix / "lib/systemd/system/bierd.service"
    assert f"ExecStart={prefix}/bin/bierd\n" in unit.read_text()
    assert run("systemd-analyze", "verify", "--man=no", unit).stderr == ""
    run("systemd-analyze", "security", "--offline=true", "--threshold=30", unit)


@pytest.mark.unprivileged
@pytest.mark.parametrize(("name", "section"), [("bierd", 8), ("bierctl", 1), ("bierlab", 1)])
def test_man_page_and_completion_know_every_command_and_option(prefix, name, section):
    def offered(*words):
        script = 'source "$1"; COMP_WORDS=("${@:2}"); COMP_CWORD=$(($# - 2)); "_$2"; echo "${COMPREPLY[*]}"'
        completion = prefix / "share/bash-completion/completions" / name
        return set(run("bash", "-c", script, "bash", completion, name, *words).stdout.split())

    def documented(pattern, *command):
        return set(re.findall(pattern, run(program(name), *command, "--help").stdout, re.M))

    manual = (prefix / f"share/man/man{section}/{name}.{section}").read_text().replace("\\-", "-")
    commands = documented(r"^  ([a-z]+)  ")
    assert commands <= offered("")
    for words in [(), *((command,) for command in commands)]:
        options = documented(r"^ +(?:-\w, ?)?(--[a-z-]+)", *words) - {"--help"}
        assert options <= offered(*words, "--"), words
        assert [word for word in (*words, *options) if word not in manual] == []
