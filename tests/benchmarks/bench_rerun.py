"""The demo from an empty workspace and kernel cache, and again with nothing to do"""

import tempfile

from harness import command, show


def main():
    with tempfile.TemporaryDirectory() as folder:
        first, second = (command("run", "--data", folder, env={"NUMBA_CACHE_DIR": f"{folder}/kernels"}) for _ in "12")
    show("first run", first, "s", at_most=60)
    show("rerun", second, "s")
    show("rerun as a share of the first", second / first, at_most=0.1)
