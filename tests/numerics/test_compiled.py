import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest
import scipy.linalg  # noqa: F401  (it has a BLAS of its own)
from threadpoolctl import threadpool_info, threadpool_limits

import bellmds
from bellmds.numerics.blas import one_blas_thread
from bellmds.numerics.compiled import in_threads

MODULE = """
from bellmds.numerics.compiled import kernel
from bellmds.core.progress import showing_progress

@kernel
def double(x):
    return 2 * x

with showing_progress():
    print(double(21))
"""


@pytest.fixture
def site(tmp_path):
    """A folder with a copy of the package, which has one more kernel."""
    package = tmp_path / "site" / "bellmds"
    shutil.copytree(bellmds.__path__[0], package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "doubling.py").write_text(MODULE)
    return package.parent


def caches_after_compiling_once(site, **variables):
    environment = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    environment |= {"XDG_CACHE_HOME": str(site.parent / "user"), **variables}
    command = [sys.executable, "-B", "-c", "import bellmds.doubling"]
    first, second = (
        subprocess.run(command, cwd=site, env=environment, capture_output=True, text=True)
        for _ in range(2)
    )
    assert first.stdout == second.stdout == "42\n", first.stderr
    assert "compiling" in first.stderr
    assert second.stderr == ""
    return [path.relative_to(site.parent) for path in site.parent.rglob("*.nbi")]


def test_the_cache_leaves_nothing_in_the_package_to_outlive_an_uninstall(site):
    [cache] = caches_after_compiling_once(site)
    assert cache.is_relative_to(Path("site", "__pycache__"))


def test_the_user_may_name_the_cache_folder(site):
    [cache] = caches_after_compiling_once(site, NUMBA_CACHE_DIR=str(site.parent / "named"))
    assert cache.is_relative_to("named")


@pytest.mark.skipif(sys.platform != "linux", reason="sets the user's cache folder as Linux does")
def test_a_read_only_install_uses_the_users_cache_folder(site):
    for folder in site, site / "bellmds":
        (folder / "__pycache__").touch()  # in the way of a cache, as permissions are not for root
    [cache] = caches_after_compiling_once(site)
    assert cache.is_relative_to("user")


@pytest.mark.parametrize("threads", "124")
def test_threads_keep_the_order_and_pass_errors_on(threads, monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
    assert in_threads(lambda k: sum(range(k * 999)), range(50)) == [
        sum(range(k * 999)) for k in range(50)
    ]
    with pytest.raises(ZeroDivisionError):
        in_threads(lambda k: 1 / (k - 30), range(50))


def run_in(site, module):
    environment = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    command = [sys.executable, "-B", "-c", f"import bellmds.{module}"]
    return subprocess.run(command, cwd=site, env=environment, capture_output=True, text=True)


def test_a_change_to_a_kernel_renews_those_that_call_it(site):
    caller = MODULE.replace("2 * x", "weight_of(None, x)")
    (site / "bellmds" / "caller.py").write_text(
        f"from bellmds.numerics.stress.passes import weight_of{caller}"
    )
    assert run_in(site, "caller").stdout == "1.0\n"
    callee = site / "bellmds" / "numerics" / "stress" / "passes.py"
    callee.write_text(
        callee.read_text().replace("1.0 if weights is None", "7.0 if weights is None")
    )
    assert run_in(site, "caller").stdout == "7.0\n"


def test_a_damaged_cache_heals_and_one_that_cannot_be_written_is_passed_by(tmp_path, monkeypatch):
    def is_compiled_anew():
        double = runpy.run_path(str(module))["double"]
        assert double(21) == 42
        return bool(double.stats.cache_misses)

    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    (module := tmp_path / "doubling.py").write_text(MODULE)
    assert is_compiled_anew()
    for suffix, damage in (
        ("nbi", lambda b: b""),
        ("nbc", lambda b: b[:999] + bytes(999) + b[1998:]),
    ):
        [path] = tmp_path.rglob(f"*.{suffix}")
        path.write_bytes(damage(path.read_bytes()))
        assert is_compiled_anew() and not is_compiled_anew()
    [index] = tmp_path.rglob("*.nbi")
    index.unlink()
    index.mkdir()
    assert is_compiled_anew()


def test_a_cached_kernel_runs_without_the_compiler_being_imported():
    code = (
        "import sys; from bellmds import kyst; kyst.fit([1, 4, 2, 6, 3, 5], starts=1); "
        "print('numba.np.linalg' in sys.modules)"
    )
    command = [sys.executable, "-W", "ignore", "-c", code]
    assert "False\n" in (subprocess.check_output(command, text=True) for _ in range(2))


def test_blas_gets_its_threads_back_even_after_an_error():
    def counts():
        return {one["num_threads"] for one in threadpool_info() if one["user_api"] == "blas"}

    with threadpool_limits(2, "blas"):
        before = counts()
        with pytest.raises(ZeroDivisionError), one_blas_thread():
            assert counts() == {1}
            raise ZeroDivisionError
        assert counts() == before
