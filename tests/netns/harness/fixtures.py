"""Fixtures for the tests that run real routers in network namespaces."""

import contextlib
import os

import pytest

from .lab import Lab
from .network import Network

# The labs and networks that exist now, whose logs a failure shows.
_alive = []


def pytest_runtest_setup(item):
    if os.geteuid() != 0 and not item.get_closest_marker("unprivileged"):
        pytest.skip("network namespaces need root")


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport():
    report = (yield).get_result()
    if not report.failed:
        return
    for owner in _alive:
        for title, path in owner.logs().items():
            lines = path.read_text(errors="replace").splitlines()[-40:] if path.exists() else []
            if lines:
                report.sections.append((f"log of {title}", "\n".join(lines)))


@contextlib.contextmanager
def _watched(owner):
    _alive.append(owner)
    try:
        yield owner
    finally:
        _alive.remove(owner)
        owner.close()


def _lab_maker():
    with contextlib.ExitStack() as stack:

        def make(description, wait=True):
            lab = stack.enter_context(_watched(Lab(description)))
            if wait:
                lab.wait()
            return lab

        yield make


@pytest.fixture
def make_lab():
    """make_lab(dict or path, wait=True) gives a converged Lab that lasts for the test."""
    yield from _lab_maker()


@pytest.fixture(scope="module")
def make_module_lab():
    """The same, lasting for the module."""
    yield from _lab_maker()


@pytest.fixture
def network():
    """An empty Network to build by hand."""
    with _watched(Network()) as made:
        yield made


@pytest.fixture(scope="module")
def module_network():
    with _watched(Network()) as made:
        yield made


@pytest.fixture(scope="module")
def make_module_network():
    """make_module_network() gives a new Network, which lasts for the module unless it is closed."""
    with contextlib.ExitStack() as stack:
        yield lambda: stack.enter_context(_watched(Network()))
