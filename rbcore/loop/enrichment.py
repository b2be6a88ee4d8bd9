"""Enrich the bases with the snapshots at μ*."""

import numpy as np

from rbcore.estimators.protocol import Sample
from rbcore.loop.growth import Growth, deim_size
from rbcore.models.model import Model
from rbcore.models.nonlinearity import Source
from rbcore.reduction.bases import SNAPSHOT_ACCURACY, Bases
from rbcore.reduction.projections import PROJECTIONS
from rbcore.reduction.span import Span
from rbcore.sampling.points import farthest
from rbcore.support.arrays import Array

_SOURCE_SAMPLES = 255


def enrich(span: Span, bases: Bases, sample: Sample, growth: Growth | None, fine: Array) -> Bases:
    """The bases after `growth`, which is None in the first step: that takes one mode and one DEIM point."""
    model, plan = span.model, growth or Growth(1, 1)
    if model.nonlinearity is not None and sample.is_new:
        terms = _nonlinear_snapshots(model, sample, fine if growth is None else fine[:0])
        bases = bases.with_nonlinear(span, span.absorb(terms, SNAPSHOT_ACCURACY))
    bases = bases.resized(
        span, PROJECTIONS[bases.projection].extend, sample.snapshots, sample.is_new, plan.modes, plan.cutoff
    )
    if model.nonlinearity is not None:
        bases = bases.with_deim_size(span, 1 if growth is None else deim_size(bases, growth))
    return bases


def _nonlinear_snapshots(model: Model, sample: Sample, elsewhere: Array) -> Array:
    """f (S, n) along the solution; a source is also looked at in up to 255 points from `elsewhere`."""
    if not isinstance(model.nonlinearity, Source):
        assert sample.solution is not None
        # The first step takes f at the initial state, which is no snapshot.
        return model.nonlinear_terms(np.vstack([model.x0, sample.solution.snapshots]), sample.mu)
    # One solve shows a source in one shape only, which would leave the estimator blind to the others.
    unit, here = model.domain.to_unit, sample.mu[None]
    points = np.vstack([here, elsewhere[farthest(unit(elsewhere), unit(here), _SOURCE_SAMPLES)]])
    return np.vstack([model.nonlinear_terms(model.x0[None], mu) for mu in points])
