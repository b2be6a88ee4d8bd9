"""One pass of the greedy loop: solve, enrich, estimate, update the training set, verify."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rbcore import growth, stopping
from rbcore.arrays import Array, frozen, is_among
from rbcore.clock import Clock
from rbcore.errors import SingularError, UnstableError
from rbcore.estimators import ESTIMATORS
from rbcore.estimators.protocol import Sample
from rbcore.models.nonlinearity import Source
from rbcore.models.solution import Solution, output_error
from rbcore.reduction import sweep
from rbcore.reduction.bases import SNAPSHOT_ACCURACY, Bases
from rbcore.reduction.span import Span
from rbcore.reduction.system import project
from rbcore.sampling import SAMPLERS
from rbcore.sampling.points import farthest
from rbcore.sampling.protocol import Request
from rbcore.settings import Settings
from rbcore.step import Seconds, State, Step, Stop
from rbcore.verification import Verdict, Verifier

_UNSTABLE_GROWTH = 1e4
_SOURCE_SAMPLES = 255
_NOTHING = frozen(np.empty((0, 0)))


class Iteration:
    """Makes the step that follows `steps`. The span grows; nothing else is changed."""

    def __init__(self, span: Span, settings: Settings, fine: Array, steps: Sequence[Step]) -> None:
        self.span, self.settings, self.fine, self.steps = span, settings, fine, steps
        self.model = span.model
        self.outputs = known_outputs(steps)
        self.clock = Clock()
        self.rng = np.random.default_rng([settings.seed, len(steps)])
        if steps:
            last = steps[-1]
            self.state, self.coarse, self.mu = last.state, last.next_coarse, last.next_mu
            self.calls = last.estimator_calls
        else:
            bases = Bases.initial(span)
            # The initial state is never dropped, and neither is the first mode.
            too_small = np.array([bases.order, 0])
            self.state = State(
                span.size, bases, _NOTHING, {}, {}, _NOTHING, _NOTHING, np.full(1, np.inf), too_small
            )
            self.coarse = settings.coarse_set(self.model.domain)
            self.mu, self.calls = self.coarse[0], 0

    def run(self) -> Step:
        before = self.state
        try:
            return self._run()
        except (SingularError, UnstableError) as error:
            stop = Stop("singular" if isinstance(error, SingularError) else "unstable", f"Stopped: {error}")
            self.state, none = replace(before, snapshots=_NOTHING), self.coarse[:0]
            return self._record(
                stop=stop, estimates=np.full(len(self.coarse), np.inf), surrogate=None, surrogate_max=None,
                added=none, removed=none, next_mu=self.mu, verification=None,
            )  # fmt: skip

    def _run(self) -> Step:
        settings, tol = self.settings, self.settings.tol
        with self.clock("basis"):
            stuck = self._enrich()
            self.estimator = ESTIMATORS[settings.estimator](self.span, self.state.bases, self.state.estimator)
        with self.clock("surrogate"):
            request = Request(
                self.coarse,
                self.fine,
                self._estimate,
                self.model.domain,
                settings,
                self.rng,
                self.state.sampler,
            )
            update = SAMPLERS[settings.sampling](request)
        added, remove = update.added, update.remove
        candidates, sizes = self.coarse, update.estimates
        if update.added_estimates is not None:
            candidates, sizes = np.vstack([candidates, added]), np.append(sizes, update.added_estimates)

        done, check = sizes.max() <= tol, None
        if done and settings.verify:
            verdict = self._verify()
            done, check = verdict.record.passed, verdict.record
            if not done:
                candidates, sizes = verdict.suspects, verdict.sizes
                added = np.vstack([added, candidates[~is_among(candidates, np.vstack([self.coarse, added]))]])
                remove = remove & ~is_among(self.coarse, candidates)

        next_mu, error = candidates[sizes.argmax()], float(sizes.max())
        self.state = replace(self.state, sampler=update.memory, **self._blame(next_mu, error))
        if done:
            stop: Stop | None = stopping.converged(tol, settings.verify)
        else:
            stop = stopping.given_up(self.steps, error, tol, self._scale(), stuck, settings.max_iterations)
        return self._record(
            stop=stop, estimates=update.estimates, added=added, removed=self.coarse[remove], next_mu=next_mu,
            surrogate=update.surrogate, surrogate_max=update.surrogate_max, verification=check,
        )  # fmt: skip

    def _enrich(self) -> bool:
        """Resize the bases at μ*. Returns whether they should have grown, but had nothing to take."""
        span, model, settings, before = self.span, self.model, self.settings, self.state
        kept = [step.state.snapshots for step in self.steps if (step.mu_star == self.mu).all()]
        snapshots, solution, bases = next((held for held in kept if held.shape[1]), None), None, before.bases
        is_new = snapshots is None
        if snapshots is None:
            solution = self._solve(self.mu)
            snapshots = span.absorb(solution.vectors, SNAPSHOT_ACCURACY, solution.weights)
            if model.nonlinearity is not None:
                bases = bases.with_nonlinear(
                    span, span.absorb(self._f_snapshots(solution), SNAPSHOT_ACCURACY)
                )
        plan = growth.Growth(1, 1)
        if self.steps:
            single = settings.growth == "single"
            plan = growth.plan(
                before.next_parts, bases.sizes, before.too_small, settings.tol, self._scale(), single
            )
        bases = bases.resized(span, snapshots, is_new, plan.modes, plan.cutoff)
        if model.nonlinearity is not None:
            bases = bases.with_deim_size(span, growth.deim_size(bases, plan) if self.steps else 1)
        memory = ESTIMATORS[settings.estimator].learn(
            span, bases, Sample(self.mu, snapshots, solution, self.clock), before.estimator
        )
        self.state = replace(
            before,
            span_size=span.size,
            bases=bases,
            snapshots=snapshots if is_new else _NOTHING,
            estimator=memory,
        )
        return (
            not is_new
            and before.next_parts.sum() > settings.tol
            and (bases.sizes == before.bases.sizes).all()
        )

    def _f_snapshots(self, solution: Solution) -> Array:
        model = self.model
        if not isinstance(model.nonlinearity, Source):
            # The first step takes f at the initial state, which is no snapshot.
            return model.nonlinear_terms(np.vstack([model.x0, solution.snapshots]), self.mu)
        # One solve shows a source in one shape only, which would leave the estimator blind to the others.
        # A source needs no solve, so the first step looks at it all over the box.
        points = self.mu[None]
        if not self.steps:
            unit = model.domain.to_unit
            points = np.vstack([points, self.fine[farthest(unit(self.fine), unit(points), _SOURCE_SAMPLES)]])
        return np.vstack([model.nonlinear_terms(model.x0[None], mu) for mu in points])

    def _solve(self, mu: Array) -> Solution:
        with self.clock("solve"):
            solution = Solution(self.model, mu)
            if (factor := solution.growth()) > _UNSTABLE_GROWTH:
                where = self.model.domain.describe(mu)
                raise UnstableError(
                    f"The model is unstable at {where}: its solution grows {factor:.0e} times."
                )
        self.outputs.setdefault(tuple(mu), solution.outputs)
        return solution

    def _estimate(self, points: Array) -> Array:
        self.calls += len(points)
        with self.clock("sweep"):
            return self.estimator(points)

    def _true_error(self, points: Array) -> Array:
        bases = self.state.bases
        full = [
            self.outputs[key] if (key := tuple(mu)) in self.outputs else self._solve(mu).outputs
            for mu in points
        ]
        return output_error(
            full, sweep.outputs([project(self.span, bases.V, bases, bases.deim_size)], points)[0]
        )

    def _verify(self) -> Verdict:
        verifier = Verifier(self.model.domain, self.settings.tol, self._estimate, self._true_error, self.rng)
        earlier = [step.verification for step in self.steps if step.verification is not None]
        # Points that the user chose are all that is asked for; a generated set stands for the whole box.
        whole_box = not isinstance(self.settings.fine, np.ndarray)
        with self.clock("sweep"):
            return verifier(self.fine, np.array(list(self.outputs)), earlier, whole_box)

    def _blame(self, mu: Array, error: float) -> dict[str, Any]:
        """Share the `error` at the next μ* out among the parts that the estimator tells apart."""
        with self.clock("sweep"):
            parts = self.estimator.parts(mu, error)
        failed = self.state.bases.sizes * growth.failing(parts, self.settings.tol)
        return {"next_parts": parts, "too_small": np.maximum(self.state.too_small, failed)}

    def _scale(self) -> float:
        return max(float(abs(outputs).max()) for outputs in self.outputs.values())

    def _record(self, **outcome: Any) -> Step:
        model, bases = self.model, self.state.bases
        new = list(self.outputs)[self.steps[-1].full_solves if self.steps else 0 :]
        solved = np.reshape(new, (-1, model.domain.dim))
        outputs = np.reshape([self.outputs[key] for key in new], (-1, len(model.times), model.n_outputs))
        return Step(
            iteration=len(self.steps) + 1, tol=self.settings.tol, mu_star=self.mu, coarse=self.coarse,
            order=bases.order, deim_size=bases.deim_size,
            full_solves=len(self.outputs), estimator_calls=self.calls, seconds=Seconds(**self.clock.seconds),
            state=replace(self.state, solved=solved, solved_outputs=outputs), **outcome,
        )  # fmt: skip


def known_outputs(steps: Sequence[Step]) -> dict[tuple[float, ...], Array]:
    """The full outputs at all points solved so far, in the order of solving."""
    return {tuple(mu): y for s in steps for mu, y in zip(s.state.solved, s.state.solved_outputs, strict=True)}
