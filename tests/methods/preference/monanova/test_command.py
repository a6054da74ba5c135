import numpy as np
import pytest

from bellmds import load, monanova
from bellmds.compare import compare
from bellmds.show.plots.charts import Points
from tests.methods.preference.monanova.test_model import FRACTION, POISONS, planted
from tests.methods.preference.planted import saved
from tests.support import bellmds, solutions


@pytest.mark.parametrize("subjects", [1, 210])
def test_a_design_is_matched_by_label_and_the_listing_and_json_agree(tmp_path, subjects):
    scores = planted(FRACTION, subjects)[1] + np.random.default_rng(0).normal(size=(subjects, 18))
    cards = [f"card{k}" for k in range(18)]
    data = saved(tmp_path / "scores.csv", scores, columns=cards)
    design = saved(tmp_path / "design.csv", FRACTION[::-1] + 0.5, rows=cards[::-1])
    listing, written = tmp_path / "listing.txt", tmp_path / "result.json"
    bellmds("monanova", data, "--design", design, "-o", listing, "--json", written)
    (loaded,) = load(written)
    expected = monanova.fit(scores, design=FRACTION).subject_part_worths
    np.testing.assert_allclose(loaded.subject_part_worths, expected, atol=1e-9)
    assert compare(listing, written, strict=subjects == 1).same  # 210 are not all listed
    assert f"{loaded.stress:.3f}" in loaded.findings()[-1]
    assert "Kruskal" in loaded.method()
    drawn = [
        one.positions[:, 1] for one in loaded.charts()["part_worths"].layers if type(one) is Points
    ]
    np.testing.assert_array_equal(np.concatenate(drawn), loaded.level_worths)


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 0, 2)])
def test_a_file_without_row_labels_keeps_its_first_column(tmp_path, order):
    rows = [line.split(",")[1:] for line in POISONS.read_text().split()]
    path = tmp_path / "plain.csv"
    path.write_text("".join(",".join(row[k] for k in order) + "\n" for row in rows))
    (found,) = solutions(tmp_path, "monanova", path, "--response", "time")
    assert found["stress"] == pytest.approx(0.306359, abs=1e-6)


@pytest.mark.parametrize("names", [("Ann", "Bo"), (101, 102)])
def test_records_of_several_subjects(tmp_path, names):
    rows = [line.partition(",")[2] for line in POISONS.read_text().split()]
    path = tmp_path / "long.csv"
    lines = [f"id,{rows[0]}", *(f"{name},{row}" for name in names for row in rows[1:])]
    path.write_text("\n".join(lines))
    (found,) = solutions(tmp_path, "monanova", path, "--response", "time", "--subject", "id")
    assert found["subjects"] == [*map(str, names)]
    assert found["subject_stress"] == pytest.approx([0.306359] * 2, abs=1e-6)


@pytest.mark.parametrize(
    "extra", [np.ones(18), FRACTION[:, 0], np.arange(18)], ids=["constant", "twin", "serial"]
)
def test_a_bad_column_of_a_design_is_to_be_left_out_of_its_file(tmp_path, extra):
    cards = [f"card{k}" for k in range(18)]
    data = saved(tmp_path / "scores.csv", planted(FRACTION, 3)[1], columns=cards)
    design = saved(tmp_path / "design.csv", np.c_[FRACTION, extra] + 0.5, rows=cards)
    error = bellmds("monanova", data, "--design", design, code=2).stderr
    assert "out of the design file" in error
    assert "--drop-columns" not in error
