"""Estimators of the time-mean output error ε(μ). They are estimates, not bounds."""

from rbcore.estimators.hierarchical import Hierarchical
from rbcore.estimators.protocol import EstimatorKind
from rbcore.estimators.residual import Residual

ESTIMATORS: dict[str, EstimatorKind] = {"hierarchical": Hierarchical, "residual": Residual}
