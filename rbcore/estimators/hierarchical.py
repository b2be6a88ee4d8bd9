"""Δ(μ) = 2 · mean ‖y_Z − y_V‖: the ROM against a richer one.

Z is V, the leading modes of what V misses in all snapshots, and the leading modes of the dual
trajectories. The output error of a Galerkin ROM is about the product of its primal and dual errors,
so the dual modes make y_Z much better than y_V even where the snapshots are poor.
"""

import numpy as np

from rbcore.arrays import Array
from rbcore.estimators.protocol import Memory, Sample
from rbcore.models.solution import output_error
from rbcore.reduction.bases import Bases
from rbcore.reduction.pod import deflate, extend, weighted_modes
from rbcore.reduction.span import Span
from rbcore.reduction.system import project

SAFETY_FACTOR = 2.0
PRIMAL_MODES = 10
DUAL_MODES = 10
_DUAL_POOL = 30
_DUAL_STEPS = 100
_DUAL_ACCURACY = 1e-5


class Hierarchical:
    def __init__(self, span: Span, bases: Bases, memory: Memory) -> None:
        self._rom = project(span, bases.V, bases, bases.deim_size)
        self._rich = project(span, memory["Z"], bases, len(bases.deim_rows))
        self._rom_rich_deim = None
        if span.model.nonlinearity is not None:
            self._rom_rich_deim = project(span, bases.V, bases, len(bases.deim_rows))

    @staticmethod
    def learn(span: Span, bases: Bases, sample: Sample, memory: Memory) -> Memory:
        duals = [memory.get("duals", np.empty((0, 0)))]
        if sample.duals is not None:
            trajectories = sample.duals(min(len(span.model.u), _DUAL_STEPS))
            duals.append(span.absorb(trajectories.reshape(-1, span.model.n), _DUAL_ACCURACY))
        V = span.pad(bases.V)
        pool = weighted_modes(deflate(np.hstack([span.pad(part) for part in duals]), V), _DUAL_POOL)
        Z = extend(V, span.pad(bases.missed[:, :PRIMAL_MODES]), PRIMAL_MODES)
        return {"duals": pool, "Z": extend(Z, pool, DUAL_MODES)}

    def __call__(self, points: Array) -> Array:
        return SAFETY_FACTOR * output_error(self._rich.outputs(points), self._rom.outputs(points))

    def split(self, mu: Array) -> tuple[float, float]:
        assert self._rom_rich_deim is not None
        rom, middle, rich = (s.outputs(mu[None])[0] for s in (self._rom, self._rom_rich_deim, self._rich))
        return SAFETY_FACTOR * float(output_error(rich, middle)), SAFETY_FACTOR * float(
            output_error(middle, rom)
        )
