import json

import pytest

from bellmds.json_text import json_pieces


@pytest.mark.parametrize(
    "odd", ["plain", "", 'a "b"', "a\\b", "é", "a\nb", "\x7f", "\udc80", 3, None]
)
def test_a_long_list_of_labels_is_written_as_the_json_module_would(odd):
    labels = [*map(str, range(2000)), odd]
    assert b"".join(json_pieces(tuple(labels))) == json.dumps(labels).encode()
