"""Life that depends on stress: accelerated tests, field data by customer type, degradation."""

from reliabkit.stress.comparison import equal_shape_test, likelihood_ratio_test, select
from reliabkit.stress.degradation import degradation_lives
from reliabkit.stress.field import equivalent_stress, split_field_data
from reliabkit.stress.fitting import fit, usual_law
from reliabkit.stress.models import StressModel, model
from reliabkit.stress.result import StressFit

__all__ = [
    "StressFit",
    "StressModel",
    "degradation_lives",
    "equal_shape_test",
    "equivalent_stress",
    "fit",
    "likelihood_ratio_test",
    "model",
    "select",
    "split_field_data",
    "usual_law",
]
