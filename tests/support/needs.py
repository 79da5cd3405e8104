import os

import pytest


def missing(reason):
    """Skip on a user's machine, but never in CI, where a skip would hide a gap."""
    if os.environ.get("CI"):
        pytest.fail(f"CI lacks something that this test needs: {reason}")
    pytest.skip(reason)
