"""Following what a message advises must give the map of the clean table."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

from tests.support import invoked, misfit, solutions

RANDOM = np.random.default_rng(1)
NAMES = [f"plot{k}" for k in range(14)]
COUNTS = pd.DataFrame(RANDOM.poisson(RANDOM.gamma(2, 3, (14, 9))), NAMES, [*"abcdefghi"])
LIKINGS = COUNTS % 9 + 1
SITES = pd.DataFrame(
    {
        "Year": 2015 + np.arange(14) % 3,
        "Land use": ["hay", "pasture"] * 7,
        "Water temp": RANDOM.normal(12, 2, 14).round(1),
    },
    NAMES,
)
TASTINGS = pd.DataFrame(
    [(judge, 1 + k // 5, "ABCDE"[k % 5]) for judge in range(1, 7) for k in range(10)],
    columns=["Panelist", "Session", "Product"],
)
RATINGS = TASTINGS.join(pd.DataFrame(RANDOM.integers(0, 10, (60, 6)), columns=[*"uvwxyz"]))
MEANS = RATINGS.groupby("Product").mean().iloc[:, 2:]
TICKS = RATINGS.assign(**{name: RATINGS[name] // 6 for name in "uvwxyz"}).drop(columns="Session")
LONG = LIKINGS.stack().rename("liking").rename_axis(["Judge no", "wine"]).reset_index()
WORDS = pd.DataFrame(
    {judge: RANDOM.choice(["hot;sour", "dry, hot", "soft"], 14) for judge in "jk"}, NAMES
)
WIDE = pd.DataFrame(RANDOM.integers(1, 10, (6, 45)), [*"uvwxyz"], [f"j{k}" for k in range(45)])
DISTANCES = pd.DataFrame(np.abs(COUNTS.values[:, None] - COUNTS.values).sum(2), NAMES, NAMES)
FILES = {
    "sites.csv": SITES,
    "some.csv": SITES[["Water temp"]][2:],
    "salts.csv": pd.DataFrame({"Na": COUNTS.a * 7, "K": COUNTS.b + 90}),
}
BRAY = "pcoa --metric bray"
CASES = {  # the command, the table, the clean table, and the sentence that holds the advice
    "text and numbers": (BRAY, SITES.join(COUNTS), COUNTS, "To leave out"),
    "text and numbers last": ("ca", COUNTS.join(SITES), COUNTS, "To leave out"),
    "measured": ("ca", SITES[["Year"]].join(COUNTS), COUNTS, "To leave them out"),
    "measured, kept": ("ca", COUNTS.join(SITES.Year), COUNTS.assign(j=SITES.Year), "to keep them"),
    "fractions": (BRAY, COUNTS.assign(O2=SITES["Water temp"]), COUNTS, "To leave them out"),
    "also properties": (
        f"{BRAY} --properties salts.csv",
        FILES["salts.csv"].join(COUNTS),
        COUNTS,
        "To leave them out",
    ),
    "panel": ("biplot", RATINGS, MEANS, "For one row"),
    "panel, distances": ("pcoa --metric euclidean", RATINGS, MEANS, "For one row"),
    "ticks and liking": (
        "ca",
        TICKS.assign(Overall=RATINGS.u % 8 + 2),
        TICKS.groupby("Product").sum().iloc[:, 1:],
        "For one row",
    ),
    "repeated records": (
        "mdpref --preferred large --layout long",
        pd.concat([LONG.assign(liking=LONG.liking + k) for k in (-1, 1)], ignore_index=True),
        LIKINGS,
        "Use",
    ),
    "words": (
        "ca",
        WORDS,
        sum(WORDS[j].str.replace(", ", ";").str.get_dummies(";") for j in WORDS),
        "To count",
    ),
    "judges in columns": ("mdpref", WIDE, WIDE.T, "If the subjects"),
    "samples lacking": ("rda --env some.csv", COUNTS, COUNTS[2:], "To leave"),
    "points lacking": (
        "rda --metric precomputed --env some.csv",
        DISTANCES,
        DISTANCES.iloc[2:, 2:],
        "To leave",
    ),
    "other way round": ("cca --env sites.csv", COUNTS.T, COUNTS, "Use"),
    "groups as header": (
        f"{BRAY} --transpose",
        COUNTS.T.set_axis(SITES["Land use"], axis=1),
        COUNTS.T,
        "If the line",
    ),
}


def advised(message, sentence):
    """The flags that follow these words, as a user would copy them."""
    flags = re.search(rf"{sentence}\b[^-]*(--.*?)(; |, or |\. |\.$)", message.strip())
    return shlex.split(flags[1])


@pytest.mark.parametrize("name", CASES)
def test_the_advice_gives_the_map_of_the_clean_table(name, tmp_path, monkeypatch):
    command, table, clean, sentence = CASES[name]
    monkeypatch.chdir(tmp_path)
    for file, one in (FILES | {"table.csv": table, "clean.csv": clean}).items():
        one.to_csv(file, index=not isinstance(one.index, pd.RangeIndex))
    refused = invoked([*command.split(), "table.csv"], summary=True)
    assert refused.exit_code == 2
    flags = advised(refused.stderr, sentence)
    (found,) = solutions(tmp_path, *command.split(), "table.csv", *flags)
    (expected,) = solutions(tmp_path, *command.replace(" --layout long", "").split(), "clean.csv")
    assert misfit(found["coordinates"], np.array(expected["coordinates"])) < 1e-8


def test_measurements_among_measurements_are_data(tmp_path):
    soils = (COUNTS + RANDOM.random(COUNTS.shape)).rename(columns={"a": "pH", "i": "Depth"})
    soils.join(SITES["Land use"]).to_csv(path := tmp_path / "soils.csv")
    (found,) = solutions(tmp_path, "ca", path, "--groups", "Land use")
    assert found["column_labels"] == list(soils.columns)
