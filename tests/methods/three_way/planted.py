"""Data with known solutions, and plain references, for the tests of the three-way programs."""

import io
import json
import random

import numpy as np
from scipy.spatial.distance import pdist, squareform

from bellmds import InputError
from bellmds.cards.deck import Deck
from bellmds.core import programs
from bellmds.numerics.linear import axis_signs
from bellmds.results.base import matches
from bellmds.results.loading import load as load_results
from bellmds.show.printer.listing import Listing
from bellmds.tables import Table
from bellmds.tables.writing import write_csv
from tests.support import DATA, bellmds, load, read_only, reference

REFERENCE = reference("three_way")
MAYFLY_FILES = [DATA / "meaudret_distances" / f"{s}.csv" for s in REFERENCE["meaudret_sources"]]


def helm():
    return {name: load(f"helm/{name}") for name in REFERENCE["helm_sources"]}


def mayflies():
    return {name: load(f"meaudret_distances/{name}") for name in REFERENCE["meaudret_sources"]}


def planted(stimuli=9, sources=6, dims=2, seed=0, noise=0.0):
    """Read-only distances, and the solution that made them as INDSCAL normalises it."""
    generator = np.random.default_rng(seed)
    points = generator.normal(size=(stimuli, dims))
    points -= points.mean(axis=0)
    points /= np.linalg.norm(points, axis=0)
    weights = generator.uniform(0.1, 1, (sources, dims))
    exact = np.array([pdist(points * np.sqrt(row)) for row in weights])
    stack = [squareform(row) for row in exact * np.exp(generator.normal(0, noise, exact.shape))]
    weights /= np.array([np.linalg.norm(points * row @ points.T) for row in weights])[:, None]
    order = np.argsort(-(weights**2).sum(axis=0))
    return read_only(stack), (points * axis_signs(points))[:, order], weights[:, order]


def with_holes(stack, seen, seed=0):
    """Each source keeps its own random share `seen` of the pairs."""
    generator, stack = np.random.default_rng(seed), np.array(stack)
    rows, columns = np.tril_indices(stack.shape[1], -1)
    for matrix in stack:
        lost = generator.permutation(len(rows))[round(seen * len(rows)) :]
        matrix[rows[lost], columns[lost]] = matrix[columns[lost], rows[lost]] = np.nan
    return read_only(stack)


def check_outputs(folder, *arguments):
    """The listing is the same as the JSON, which loads whole. Gives the listing and the results."""
    listing, saved = folder / "out.lst", folder / "out.json"
    bellmds(*arguments, "-o", listing, "--json", saved)
    assert "SAME" in bellmds("compare", listing, saved).stdout
    results = load_results(saved)
    assert [one.to_dict() for one in results] == json.loads(saved.read_text())["solutions"]
    for result in results:
        words = programs.part(arguments[0].replace("sind", "ind"), "charts")
        assert all(matches(name, result.chart_names()) for name in result.charts())
        assert all(matches(name, result.table_names()) for name in result.tables())
        assert all(text.endswith(".") for text in [*words.findings(result), words.method(result)])
    return listing.read_text(), results


def planted_array(shape=(5, 6, 7), dims=2, seed=0, noise=0.0):
    """A read-only array, and the matrices that made it as CANDECOMP normalises them."""
    generator = np.random.default_rng(seed)
    weights, *others = (generator.normal(size=(levels, dims)) for levels in shape)
    others = [m * axis_signs(m) / np.linalg.norm(m, axis=0) for m in others]
    order = np.argsort(-(weights**2).sum(axis=0))
    matrices = [matrix[:, order] for matrix in (weights, *others)]
    values = outer_sum(matrices)
    return read_only(values + noise * values.std() * generator.normal(size=shape)), matrices


def outer_sum(matrices):
    ways = "abcdefg"[: len(matrices)]
    return np.einsum(",".join(f"{way}t" for way in ways) + f"->{ways}", *matrices)


def scalar_products(distances):
    centring = np.eye(distances.shape[1]) - 1 / distances.shape[1]
    products = -0.5 * centring @ distances**2 @ centring
    return products / np.linalg.norm(products, axis=(1, 2), keepdims=True)


def assert_close(actual, expected, atol=1e-9):
    np.testing.assert_allclose(actual, expected, atol=atol, rtol=0)


def labelled(matrix, order=None):
    """A square Table of stimuli a, b, c, ..., in the given order."""
    names = tuple("abcdefghijklmnopqrstuvwxyz"[: len(matrix)])
    table = Table(np.array(matrix), names, names)
    return table if order is None else table.take_rows(order).take_columns(order)


def source_files(folder, stack):
    paths = [folder / f"judge{number}.csv" for number in range(1, len(stack) + 1)]
    for path, matrix in zip(paths, stack, strict=True):
        write_csv(path, labelled(matrix))
    return paths


def half_cards(stack, diagonal=False):
    rows = [row[: j + diagonal] for matrix in stack for j, row in enumerate(matrix)]
    return ["(*)", *free_rows(row for row in rows if len(row))]


def free_rows(rows):
    return [
        " ".join(f"{value:.12g}" for value in row[k : k + 3])
        for row in rows
        for k in range(0, len(row), 3)
    ]


def deck_file(folder, suffix, cards):
    path = folder / f"job.{suffix}"
    path.write_text("\n".join(cards) + "\n")
    return path


def mangled_decks(cards, count):
    """Decks with a card lost, doubled or moved, or a character or a number changed."""
    chance = random.Random(0)
    for _ in range(count):
        deck = list(cards)
        place = chance.choice([chance.randrange(len(deck)), chance.randrange(3), len(deck) - 1])
        card, words = deck[place], deck[place].split() or [""]
        column = chance.randrange(len(card) or 1)
        words[chance.randrange(len(words))] = str(
            chance.choice([0, 1, 1, 2, 3, 5, 7, -1, 99, 1e300])
        )
        deck[place : place + 1] = chance.choice(
            [
                [],
                [card, card],
                [chance.choice(deck)],
                [card[:column] + chance.choice("019 .-(,EX") + card[column + 1 :]],
                *[[" ".join(words)]] * 4,
            ]
        )
        yield "\n".join(deck)


def run_mangled(module, cards, count):
    """How many of the decks ran. Any exception but InputError fails the test."""
    ran = 0
    for text in mangled_decks(cards, count):
        try:
            results = module.run(module.read(Deck(text)), Listing(io.StringIO(), "test"))
        except InputError:
            continue
        assert all(np.isfinite(result.coordinates).all() for result in results), text
        ran += 1
    return ran
