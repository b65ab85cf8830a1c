"""Prior knowledge: what experts, calculations and predecessors add to a life test."""

from reliabkit.bayes.experts import score_experts
from reliabkit.bayes.joint import joint_posterior
from reliabkit.bayes.priors import Prior, pool
from reliabkit.bayes.procedure import combine
from reliabkit.bayes.summary import Posterior
from reliabkit.bayes.transfer import transfer_factor, widen
from reliabkit.bayes.updating import posterior

__all__ = [
    "Posterior",
    "Prior",
    "combine",
    "joint_posterior",
    "pool",
    "posterior",
    "score_experts",
    "transfer_factor",
    "widen",
]
