"""The files that ship, and the examples in the manual."""

import json
import re
import resource

import jsonschema
import pytest
import yaml

from harness import ROOT, SANITIZED, program, run

pytestmark = pytest.mark.unprivileged

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = [
    pytest.param(text, id=f"{page.name}-{number}")
    for page in PAGES
    for number, text in enumerate(re.findall(r"^```yaml\n(.*?)^```", page.read_text(), re.M | re.S), 1)
]
EXAMPLES.append(pytest.param((ROOT / "config/bierd.example.yaml").read_text(), id="example"))
SCHEMA = json.loads((ROOT / "config/bierd.schema.json").read_text())


def check(tmp_path, text, **options):
    # An example may name a key file.
    text = re.sub(r"secret-file: [^\s,}]+", "secret-file: key", text)
    (tmp_path / "key").write_text("a key\n")
    (tmp_path / "file.yaml").write_text(text)
    return run(program("bierd"), "--check", "--config", tmp_path / "file.yaml", check=False, **options)


@pytest.mark.parametrize("text", EXAMPLES)
def test_every_example_is_valid_and_fits_its_schema(tmp_path, text):
    content = yaml.safe_load(text)
    if "nodes" in content:
        (tmp_path / "lab.yaml").write_text(text)
        run(program("bierlab"), "check", tmp_path / "lab.yaml")
        jsonschema.validate(content, json.loads((ROOT / "config/lab.schema.json").read_text()))
    else:
        assert check(tmp_path, text).stderr == ""
        jsonschema.validate(content, SCHEMA)


def test_the_shipped_schema_is_the_parsers_own():
    assert json.loads(run(program("bierd"), "--schema").stdout) == SCHEMA


@pytest.mark.parametrize(
    "addition",
    ["egde: {}", "dataplane: {mode: fast}", "dataplane: {repair-time: -1}", "sub-domains: [{id: 0}]"],
)
def test_the_schema_refuses_what_check_refuses(tmp_path, addition):
    text = f"router-id: 192.0.2.1\n{addition}\n"
    done = check(tmp_path, text)
    assert done.returncode == 2 and re.match(r".*file.yaml:2:\d+: ", done.stderr)
    assert not jsonschema.Draft7Validator(SCHEMA).is_valid(yaml.safe_load(text))


ALIAS_BOMB = "a0: &a0 [x]\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}x]\n" for n in range(1, 20))
LONG_ALIASES = f"a: &a {'x' * 1_000_000}\nb: [{'*a, ' * 100_000}]"
TOO_MUCH = {
    "aliases": ALIAS_BOMB,
    "long-aliases": LONG_ALIASES,
    "nesting": "- " * 100_000,
    "size": "#" * (17 << 20),
}


@pytest.mark.skipif(SANITIZED, reason="a sanitizer cannot start within a limit on address space")
@pytest.mark.parametrize("what", TOO_MUCH)
def test_past_a_limit_comes_a_quick_refusal(tmp_path, what):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (512 << 20, 512 << 20))
        resource.setrlimit(resource.RLIMIT_CPU, (10, 10))

    done = check(tmp_path, TOO_MUCH[what], preexec_fn=cap)
    assert done.returncode == 2 and "limit of" in done.stderr


def test_the_manual_links_to_what_exists_and_names_real_tests():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
    files = [
        path
        for folder in ("tests", "vmtest")
        for path in (ROOT / folder).rglob("*")
        if path.suffix in (".py", ".cpp")
    ]
    sources = re.sub(r'"\s+"', "", "\n".join(path.read_text() for path in files))
    rows = [line for line in (ROOT / "docs/conformance.md").read_text().splitlines() if line.startswith("|")]
    names = [name for row in rows for name in re.findall(r"`([^`]+)`", row.split("|")[-2])]
    assert len(names) > 100
    assert [name for name in names if name not in sources] == []


def includes_in(folder):
    """Each source below a folder of the agent, with each header that it includes."""
    for source in sorted((ROOT / "agent" / folder).rglob("*")):
        if source.suffix in (".h", ".cpp"):
            for header in re.findall(r'^#include [<"](.+)[>"]', source.read_text(), re.M):
                yield str(source.relative_to(ROOT)), header


def test_includes_point_one_way():
    section = (ROOT / "docs/architecture.md").read_text().split("## Folders")[1].split("\n## ")[0]
    rows = {
        about: re.findall(r"`(\w+)`", names)
        for names, about in re.findall(r"^\| (`.+?) \| (.+) \|$", section, re.M)
    }
    order = [folder for row in rows.values() for folder in row]
    assert sorted(order) == sorted(path.name for path in (ROOT / "agent").iterdir() if path.is_dir())

    engines = set(rows["The engines"])
    wrong = []
    for place, folder in enumerate(order):
        barred = set(order[place + 1 :])
        if folder in engines:
            barred |= engines - {folder}
        if folder in engines | {"bier", "underlay", "rib", "overlay", "compiler", "router"}:
            barred |= {"asio", "spdlog", "nlohmann", "yaml-cpp", "sys", "unistd", "fstream"}
        wrong += [pair for pair in includes_in(folder) if re.split(r"[/.]", pair[1])[0] in barred]
    assert wrong == []
