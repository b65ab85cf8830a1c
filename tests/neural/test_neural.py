from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.special import expit

import reliabkit as rk
from reliabkit.neural import Perceptron, train

X = np.random.default_rng(0).normal(size=(30, 3))


def test_prediction_is_the_matrix_formula():
    net = Perceptron.random((3, 4, 2), activation="tanh", output="logistic", seed=1)
    first, second = net.weights[:16].reshape(4, 4), net.weights[16:].reshape(2, 5)
    hidden = np.tanh(X @ first[:, :3].T + first[:, 3])
    assert net.predict(X) == pytest.approx(expit(hidden @ second[:, :4].T + second[:, 4]))


@pytest.mark.parametrize("sizes", [(3, 2), (3, 4, 2), (3, 5, 3, 2)])
@pytest.mark.parametrize(("activation", "output"), [("logistic", "linear"), ("tanh", "logistic")])
def test_backpropagation_gives_the_numerical_gradient(sizes, activation, output):
    net, y = (
        Perceptron.random(sizes, activation=activation, output=output, seed=1),
        np.sin(X[:, :2]),
    )

    def error(weights):
        return np.sum((replace(net, weights=weights).predict(X) - y) ** 2) / 2

    assert net.gradient(X, y) == pytest.approx(approx_fprime(net.weights, error, 1e-7), abs=1e-4)


def test_momentum_adds_the_last_change():
    trained = train(Perceptron((1, 1), [0, 0]), [1], [1], epochs=2, rate=0.1, momentum=0.5)
    assert trained.network.weights == pytest.approx([0.1 + 0.08 + 0.05] * 2)


def test_without_a_hidden_layer_it_learns_the_regression():
    trained = train(Perceptron.random((3, 1), seed=1), X, X @ [1, -2, 3] + 4, epochs=300, seed=1)
    assert trained.network.weights == pytest.approx([1, -2, 3, 4], abs=1e-6)


def test_early_stopping_keeps_the_best_epoch():
    rng = np.random.default_rng(1)
    fresh = rng.normal(size=(200, 3))
    start, noisy = (
        Perceptron.random((3, 20, 1), activation="tanh", seed=1),
        X[:, 0] + rng.normal(size=30),
    )
    trained = train(
        start, X, noisy, validation=(fresh, fresh[:, 0]), epochs=1500, rate=0.02, seed=1
    )
    kept = np.mean((trained.network.predict(fresh)[:, 0] - fresh[:, 0]) ** 2)
    assert kept == pytest.approx(trained.history.validation.min())
    assert kept < trained.history.validation.iloc[-1] / 2


def test_bad_input():
    net = Perceptron.random((3, 1), seed=1)
    with pytest.raises(rk.DataError, match="row 2: a value of inputs is not finite"):
        net.predict([[1, 2, 3], [1, np.nan, 3]])
    with pytest.raises(rk.DataError, match=r"targets must have shape \(30, 1\)"):
        train(net, X, [1, 2])
    with pytest.raises(rk.FitError, match="diverged"):
        train(net, 100 * X, X[:, 0], rate=1)


@pytest.mark.parametrize(
    "options", [{"algorithm": "rprop", "epochs": 500}, {"rate": 0.0005, "epochs": 3000}]
)
def test_a_linear_net_with_decay_is_ridge_regression(options):
    y = X @ [1.0, -2, 0.5] + 3
    centred = X - X.mean(axis=0)
    ridge = np.linalg.solve(centred.T @ centred + 0.4 * len(X) * np.eye(3), centred.T @ y)
    found = train(Perceptron.random((3, 1), seed=1), X, y, decay=0.4, seed=1, **options).network
    assert found.weights[:3] == pytest.approx(ridge, abs=2e-3)


def test_an_ensemble_is_no_worse_than_its_average_member():
    y = np.sin(2 * X[:, 0])
    ensemble = rk.neural.train_ensemble((3, 4, 1), X[:20], y[:20], algorithm="rprop", seed=1)
    members = [member.scores(X[20:], y[20:])["mse"] for member in ensemble.members]
    assert np.mean((ensemble.predict(X[20:]).ravel() - y[20:]) ** 2) < np.mean(members)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("root", 0.5),
        ("log", -1.386294),
        ("box-cox", -1),
        ("reciprocal", 4),
        ("arcsine", np.pi / 6),
        ("fisher-z", 0.255413),
        ("logit", -1.098612),
        ("min-max", -0.5),
        ("z-score", -0.5),
    ],
)
def test_the_nine_transforms(name, expected):
    transform = rk.neural.transform(name, [0, 0.5, 1])
    assert transform(0.25) == pytest.approx(expected, abs=1e-6)
    assert transform.inverse(transform([0.25, 0.7])) == pytest.approx([0.25, 0.7])
    with pytest.raises(rk.DataError, match="row 2"):
        transform([0.25, np.nan])
