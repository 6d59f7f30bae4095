import pytest

pytest.register_assert_rewrite("harness")

# They live in the harness so that the tests in vmtest/ can load them too.
from harness.fixtures import *  # noqa: E402, F403
