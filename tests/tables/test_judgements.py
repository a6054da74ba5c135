"""Names of stimuli, as people type them."""

import pandas as pd
import pytest

from bellmds import simules
from bellmds.core.errors import BellmdsWarning
from tests.support import DECKS, bellmds

ANALOGIES = DECKS / "data" / "grid_analogies.csv"


@pytest.mark.parametrize("blank", ["\xa0", "  "])
@pytest.mark.parametrize("times", [1, 5])
def test_another_blank_makes_no_other_stimulus(saved, blank, times):
    text = ANALOGIES.read_text().replace("small white", f"small{blank}white", times)
    found, clean = simules.fit(saved(text)), simules.fit(ANALOGIES)
    assert (found.labels, found.warnings) == (clean.labels, clean.warnings)
    assert found.stimuli.tolist() == clean.stimuli.tolist()


def test_a_column_with_blanks_of_its_own():
    frame = pd.read_csv(ANALOGIES)
    frame["as"] = frame["as"].str.replace("medium light", "medium\xa0light")
    assert simules.fit(frame).stimuli.tolist() == simules.fit(ANALOGIES).stimuli.tolist()


def test_a_name_that_comes_once_is_doubted(saved):
    text = ANALOGIES.read_text().replace("small white", "smal white", 1)
    with pytest.warns(BellmdsWarning, match="'smal white' only once.*Did you mean small white"):
        simules.fit(saved(text))


def test_a_column_with_a_spelling_of_its_own_is_refused(tmp_path):
    frame = pd.read_csv(ANALOGIES)
    frame["as"] = frame["as"].str.replace("medium light", "Medium light")
    frame.to_csv(path := tmp_path / "typed.csv", index=False)
    assert "'medium light' and 'Medium light'." in bellmds("simules", path, code=2).stderr


def test_a_header_alone_gets_no_advice_on_delimiters(saved):
    message = bellmds("simules", saved("this,is_to,as,that\n"), code=2).stderr
    assert message.endswith("holds labels, but no data.\n")
