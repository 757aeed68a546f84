"""The kernel cache, tried on a small package that holds the real compiling code and three files of kernels."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import slope

FILES = {
    "__init__.py": "",
    "numerics/__init__.py": "",
    "settings.py": "GAIN = 2.0\n",
    "callee.py": "from . import settings\nfrom .numerics.compiling import inner\n"
    "@inner\ndef scaled(x):\n    return settings.GAIN * x\n",
    "caller.py": "from .callee import scaled\nfrom .numerics.compiling import kernel\n"
    "@kernel\ndef answer(x):\n    return scaled(x) + 1\n",
}


class Package:
    def __init__(self, home, cache):
        self.home, self.cache = home, cache
        (home / "slope" / "numerics").mkdir(parents=True)
        for name, text in FILES.items():
            (home / "slope" / name).write_text(text)
        for name in ("cache.py", "compiling.py"):
            shutil.copy(Path(slope.__file__).parent / "numerics" / name, home / "slope" / "numerics")

    def edit(self, name, old, new):
        file = self.home / "slope" / name
        file.write_text(file.read_text().replace(old, new))

    def run(self, before="", **environment):
        """The kernel's answer, and whether it came from the cache."""
        code = f"from slope.caller import answer\n{before}\nprint(answer(10.0), len(answer.stats.cache_hits))"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(self.cache), "PYTHONPATH": ""} | environment
        done = subprocess.run(
            [sys.executable, "-B", "-c", code],
            cwd=self.home,
            env=environment,
            capture_output=True,
            check=True,
        )
        value, hits = done.stdout.split()
        return float(value), bool(int(hits))

    def stored(self):
        return list(self.cache.rglob("answer-*"))


@pytest.fixture
def package(tmp_path):
    return Package(tmp_path / "site", tmp_path / "cache")


def test_an_edit_to_a_called_kernel_or_a_constant_never_runs_old_code(package):
    assert [package.run(), package.run()] == [(21, False), (21, True)]
    package.edit("callee.py", "GAIN * x", "GAIN + x")
    assert package.run() == (13, False)
    package.edit("settings.py", "2.0", "5.0")
    assert package.run() == (16, False)
    assert len(package.stored()) == 1


def test_a_damaged_file_is_compiled_again_and_mended(package):
    package.run()
    (file,) = package.stored()
    for damaged in (b"", file.read_bytes()[:-200] + bytes(200)):
        file.write_bytes(damaged)
        assert package.run() == (21, False)
    assert package.run() == (21, True)


def test_kernels_run_where_the_cache_cannot_be_written(package):
    # A file in the folder's place stops even root, whom permissions would not.
    package.cache.touch()
    assert package.run() == (21, False)


@pytest.mark.skipif(sys.platform != "linux", reason="XDG_CACHE_HOME moves the user's cache only on Linux")
def test_the_users_cache_is_the_default_and_a_removed_installation_is_cleared(package, tmp_path):
    other = Package(tmp_path / "other", package.cache)
    options = {"NUMBA_CACHE_DIR": "", "XDG_CACHE_HOME": str(package.cache)}
    other.run(**options)
    (first,) = package.stored()
    shutil.rmtree(other.home)
    package.run(**options)
    (second,) = package.stored()
    assert first != second
    assert not list(package.home.rglob("__pycache__"))


def test_a_kernel_compiled_ahead_by_another_process_is_loaded(package):
    ahead = (
        "import joblib; joblib.cpu_count = lambda: 2\n"
        "from slope.numerics.compiling import compile_ahead; compile_ahead((answer, 0.0))"
    )
    assert package.run(ahead) == (21, True)
