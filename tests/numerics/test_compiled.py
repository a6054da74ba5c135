import os
import subprocess
import sys

import pytest

from bellmds.numerics.compiled import in_threads

SCRIPT = """
from bellmds.numerics.compiled import kernel
from bellmds.progress import showing_progress

@kernel
def double(x):
    return 2 * x

with showing_progress():
    print(double(21))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="sets the user's cache folder as Linux does")
def test_a_read_only_install_compiles_once_and_says_so(tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "__pycache__").touch()  # in the way of a cache, as permissions are not for root
    environment = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    environment["XDG_CACHE_HOME"] = str(tmp_path / "cache")
    first, second = (
        subprocess.run([sys.executable, script], env=environment, capture_output=True, text=True)
        for _ in range(2)
    )
    assert first.stdout == second.stdout == "42\n"
    assert "compiling" in first.stderr
    assert second.stderr == ""


@pytest.mark.parametrize("threads", "124")
def test_threads_keep_the_order_and_pass_errors_on(threads, monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
    assert in_threads(lambda k: sum(range(k * 999)), range(50)) == [
        sum(range(k * 999)) for k in range(50)
    ]
    with pytest.raises(ZeroDivisionError):
        in_threads(lambda k: 1 / (k - 30), range(50))
