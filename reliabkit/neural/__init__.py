"""A multilayer perceptron, trained by backpropagation."""

from reliabkit.neural.perceptron import Perceptron
from reliabkit.neural.training import Training, train

__all__ = ["Perceptron", "Training", "train"]
