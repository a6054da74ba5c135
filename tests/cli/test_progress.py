from unittest import mock

from bellmds.core import progress
from tests.support import bellmds


def test_distances_and_the_writing_of_files_show_their_time(tmp_path, monkeypatch):
    """Each step is held up until its bar appears."""
    labels, start = [], progress.threading.Thread.start

    def bar(_, label, *__, **___):
        labels.append(label)
        return mock.MagicMock()

    def start_and_wait(thread):
        start(thread)
        thread.join(0.5)

    (tmp_path / "a.csv").write_text("site,x,y\na,1,2\nb,3,1\nc,0,5\nd,2,2\n")
    monkeypatch.setattr(progress, "_shows_bars", lambda: True)
    monkeypatch.setattr(progress, "_bar", bar)
    monkeypatch.setattr(progress.threading.Thread, "start", start_and_wait)
    bellmds("distances", tmp_path / "a.csv", "--metric", "euclidean", "--csv", tmp_path / "d.csv")
    assert {"distances", "writing"} <= set(labels)
