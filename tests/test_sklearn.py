import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from bellmds import kyst
from bellmds.sklearn import KYST

SAMPLES = np.random.default_rng(0).normal(size=(20, 4))


@parametrize_with_checks(
    [
        KYST(n_init=1, max_iter=20),
        KYST(n_init=1, max_iter=20, metric="precomputed", metric_mds=True),
    ]
)
def test_estimator_checks(estimator, check):
    check(estimator)


def test_in_a_pipeline_it_gives_what_fit_gives():
    embedding = make_pipeline(StandardScaler(), KYST(n_init=2)).fit_transform(SAMPLES)
    expected = kyst.fit(pdist(SAMPLES / SAMPLES.std(axis=0)), starts=2)
    np.testing.assert_allclose(embedding, expected.coordinates, atol=1e-6)


def test_a_metric_embedding_is_in_the_units_of_the_data_and_places_new_samples():
    flat = 50 * SAMPLES[:, :2]
    model = KYST(metric_mds=True, n_init=1).fit(flat[:15])
    np.testing.assert_allclose(
        pdist(np.vstack([model.embedding_, model.place(flat[15:])])), pdist(flat), atol=1e-3
    )


def test_parameters_reach_the_fit():
    options = {"ties": "secondary", "formula": 2, "minkowski": 3}
    model = KYST(
        3, metric="cityblock", init="random", n_init=1, max_iter=7, random_state=5, **options
    )
    data = squareform(pdist(SAMPLES, "cityblock"))
    expected = kyst.fit(data, dims=3, start="random", starts=1, iterations=7, seed=5, **options)
    assert (model.fit(SAMPLES).stress_, model.n_iter_) == (pytest.approx(expected.stress), 7)


def test_raw_stress_and_verbose(capsys):
    model = KYST(metric_mds=True, normalized_stress=False, verbose=1, n_init=1).fit(SAMPLES)
    assert model.stress_ == pytest.approx(((pdist(model.embedding_) - pdist(SAMPLES)) ** 2).sum())
    assert "stress" in capsys.readouterr().out


@pytest.mark.parametrize("metric", ["seuclidean", "mahalanobis"])
def test_metrics_that_are_scaled_by_the_samples(metric):
    points = np.random.default_rng(0).normal(size=(12, 2)) @ [[3, 1], [0, 1]]
    model = KYST(metric=metric, metric_mds=True, n_init=1, n_jobs=-2).fit(points)
    np.testing.assert_allclose(pdist(model.embedding_), pdist(points, metric), atol=1e-5)
    np.testing.assert_allclose(model.place(points[:1]), model.embedding_[:1], atol=1e-5)


def test_set_output_gives_a_frame_with_the_samples_and_feature_names():
    import pandas as pd

    frame = pd.DataFrame(SAMPLES, index=range(100, 120), columns=list("abcd"))
    pipeline = make_pipeline(StandardScaler(), KYST(n_init=1)).set_output(transform="pandas")
    embedded = pipeline.fit_transform(frame)
    assert list(embedded.columns) == list(pipeline.get_feature_names_out()) == ["kyst0", "kyst1"]
    assert embedded.index.equals(frame.index)
    assert list(pipeline[-1].feature_names_in_) == list("abcd")
    np.testing.assert_array_equal(embedded, pipeline[-1].embedding_)
