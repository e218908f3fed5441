import os
import subprocess
import sys

KERNEL = "from ridelab.common.jit import kernel\n{imports}\n@kernel\ndef {name}():\n    return {value}\n"


def test_a_cached_kernel_is_reused_until_one_that_it_calls_is_edited(tmp_path):
    def write(name, value, callee=None):
        imports = f"from {callee} import {callee}" if callee else ""
        (tmp_path / f"{name}.py").write_text(KERNEL.format(name=name, value=value, imports=imports))

    def value_and_cache_hits():
        script = "from outer import outer; print(outer(), outer.stats.cache_hits.total())"
        env = os.environ | {"PYTHONPATH": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-B", "-c", script], env=env, text=True).split()

    write("inner", "1")
    write("middle", "inner() + 1", "inner")
    write("outer", "middle() + 1", "middle")
    assert value_and_cache_hits() == ["3", "0"]
    assert value_and_cache_hits() == ["3", "1"]
    write("inner", "10")
    assert value_and_cache_hits() == ["12", "0"]


def test_without_a_folder_for_the_cache_kernels_still_run(tmp_path):
    (tmp_path / "one.py").write_text(KERNEL.format(name="one", value="1", imports=""))
    (tmp_path / "__pycache__").touch()  # files in the way stop root too
    env = os.environ | dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(tmp_path / "one.py"))
    command = [sys.executable, "-c", "from one import one; print(one())"]
    ended = subprocess.run(command, env=env, cwd=tmp_path, text=True, capture_output=True, check=True)
    assert (ended.stdout, "Set NUMBA_CACHE_DIR" in ended.stderr) == ("1\n", True)


def test_a_cache_that_names_a_class_since_removed_is_passed_over(tmp_path):
    def run(module):
        (tmp_path / f"{module}.py").write_text("import typing\nclass Point(typing.NamedTuple):\n    x: int\n")
        script = f"from one import one; from {module} import Point; print(one(Point(7)))"
        printed = subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path, text=True)
        (tmp_path / f"{module}.py").unlink()
        return printed

    (tmp_path / "one.py").write_text(KERNEL.format(name="one", value="point.x", imports="").replace("()", "(point)"))
    assert run("before") == run("after") == "7\n"


def test_of_two_processes_that_want_a_kernel_one_compiles_it(tmp_path):
    (tmp_path / "one.py").write_text(KERNEL.format(name="one", value="1", imports=""))
    script = "from one import one; print(flush=True); input(); one(); print(one.stats.cache_misses.total())"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    both = [subprocess.Popen([sys.executable, "-B", "-c", script], cwd=tmp_path, **pipes) for _ in range(2)]
    for process in both:
        process.stdout.readline()
    for process in both:
        print(file=process.stdin, flush=True)
    assert sorted(process.communicate()[0] for process in both) == ["0\n", "1\n"]


def test_a_callee_is_compiled_once_whatever_constants_it_is_given(tmp_path):
    twice = KERNEL.format(name="twice", value="2 * count", imports="").replace("()", "(count)")
    (tmp_path / "one.py").write_text(KERNEL.format(name="one", value="twice(1) + twice(count=2)", imports=twice))
    script = "from one import one, twice; print(one(), len(twice.signatures))"
    assert subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path, text=True) == "6 1\n"
