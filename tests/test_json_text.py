import json

import numpy as np
import pytest

from bellmds.json_text import json_pieces, plain

RANDOM = np.random.default_rng(0)
ANY_FLOATS = RANDOM.integers(-(2**63), 2**63, (26_000, 4)).view(np.float64)
ANY_FLOATS[0] = np.nan, np.inf, -np.inf, 5e-324


@pytest.mark.parametrize(
    "array",
    [
        ANY_FLOATS[:500].T,
        ANY_FLOATS.reshape(2, -1, 2),
        ANY_FLOATS[:2000] > 0,
        np.arange(2000),
        np.linspace(0, 1, 2000, dtype=np.float32),
        np.arange(2000.0).astype(">f8"),
        np.array(["é"] * 2000),
    ],
)
def test_a_large_array_is_written_in_pieces_that_read_back_exactly(array):
    pieces = list(json_pieces({"a": array}))
    assert json.loads(b"".join(pieces), parse_constant=str) == {"a": plain(array)}
    assert max(map(len, pieces)) < 1_400_000


@pytest.mark.parametrize(
    "odd", ["plain", "", 'a "b"', "a\\b", "é", "a\nb", "\x7f", "\udc80", 3, None]
)
def test_a_long_list_of_labels_is_written_as_the_json_module_would(odd):
    labels = [*map(str, range(2000)), odd]
    assert b"".join(json_pieces(tuple(labels))) == json.dumps(labels).encode()
