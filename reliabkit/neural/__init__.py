"""A multilayer perceptron, its training, and transforms for its data."""

from reliabkit.neural.ensemble import Ensemble, train_ensemble
from reliabkit.neural.perceptron import Perceptron
from reliabkit.neural.training import Training, train
from reliabkit.neural.transforms import transform

__all__ = ["Ensemble", "Perceptron", "Training", "train", "train_ensemble", "transform"]
