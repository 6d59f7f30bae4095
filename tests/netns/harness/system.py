"""Programs, names and waiting."""

import os
import secrets
import shlex
import subprocess
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]

# Multiplies every time limit, for machines as slow as an emulated one.
SLOWDOWN = float(os.environ.get("BIERD_SLOWDOWN", "1"))
# bierd has a sanitizer in it.
SANITIZED = "BIERD_SANITIZED" in os.environ


def program(name):
    """The path of one of our own programs."""
    path = Path(os.environ.get("BIERD_BIN", ROOT / "build/bin")).resolve() / name
    assert path.exists(), f"{path} is missing: build it, or set BIERD_BIN"
    return path


def unique_name():
    return f"test{secrets.token_hex(4)}"


def run(*arguments, check=True, timeout=60, **options):
    """Runs a program to its end, and returns the CompletedProcess with its output as text."""
    words = [str(word) for word in arguments]
    options.setdefault("input", "")
    done = subprocess.run(
        words, capture_output=True, text=True, timeout=timeout * SLOWDOWN, check=False, **options
    )
    if check and done.returncode != 0:
        raise AssertionError(f"{shlex.join(words)} exited with {done.returncode}\n{done.stdout}{done.stderr}")
    return done


def wait_for(condition, what=None, timeout=30, interval=0.1):
    """Calls `condition` until it gives something true, and returns that.

    An AssertionError counts as "not yet", and the last one is shown if time runs out.
    """
    __tracebackhide__ = True
    deadline = time.monotonic() + timeout * SLOWDOWN
    while True:
        try:
            last = condition()
            if last:
                return last
        except AssertionError as error:
            last = error
        if time.monotonic() > deadline:
            raise AssertionError(f"waited {timeout} s for {what or condition.__name__}; last: {last}")
        time.sleep(interval)
