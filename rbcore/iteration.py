"""One pass of the greedy loop: solve, enrich, estimate, update the training set, verify."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from time import perf_counter

import numpy as np

from rbcore import growth, stopping
from rbcore.arrays import Array, frozen, is_among
from rbcore.errors import SingularError, UnstableError
from rbcore.estimators import ESTIMATORS
from rbcore.estimators.protocol import Estimator, Sample
from rbcore.models.solution import Solution, output_error
from rbcore.reduction.bases import Bases, resize_deim, resize_rb
from rbcore.reduction.span import Span
from rbcore.reduction.system import project
from rbcore.sampling import SAMPLERS
from rbcore.sampling.protocol import Request
from rbcore.settings import Settings
from rbcore.step import Seconds, State, Step, Stop
from rbcore.verification import Verdict, verify

UNSTABLE_GROWTH = 1e4


class Iteration:
    """Makes the step that follows `steps`. The span grows; nothing else is changed."""

    def __init__(self, span: Span, settings: Settings, fine: Array, steps: Sequence[Step]) -> None:
        self.span, self.settings, self.fine, self.steps = span, settings, fine, steps
        self.model = span.model
        self.outputs = known_outputs(steps)
        self.calls = steps[-1].estimator_calls if steps else 0
        self.clock = Clock()
        if steps:
            self.before, self.coarse, self.mu = steps[-1].state, steps[-1].next_coarse, steps[-1].next_mu
        else:
            self.coarse = settings.coarse_set(self.model.domain)
            self.before, self.mu = _initial_state(span), self.coarse[0]

    def run(self) -> Step:
        try:
            return self._run()
        except (SingularError, UnstableError) as error:
            code = "singular" if isinstance(error, SingularError) else "unstable"
            return self._failure(Stop(code, f"Stopped: {error}"))

    def _run(self) -> Step:
        settings, domain, tol = self.settings, self.model.domain, self.settings.tol
        with self.clock("basis"):
            state, stuck = self._enrich()
            estimator = ESTIMATORS[settings.estimator](self.span, state.bases, state.estimator)
        with self.clock("surrogate"):
            rng = np.random.default_rng([settings.seed, len(self.steps)])
            update = SAMPLERS[settings.sampling](
                Request(
                    self.coarse,
                    self.fine,
                    lambda p: self._estimate(estimator, p),
                    domain,
                    settings,
                    rng,
                    state.sampler,
                )
            )
        added, remove = update.added, update.remove
        candidates, sizes = self.coarse, update.estimates
        if update.added_estimates is not None:
            candidates, sizes = np.vstack([candidates, added]), np.append(sizes, update.added_estimates)

        verdict = self._verify(estimator, state.bases) if settings.verify and sizes.max() <= tol else None
        done = sizes.max() <= tol if verdict is None else verdict.record.passed
        if verdict is not None and not done:
            candidates, sizes = verdict.suspects, verdict.sizes
            added = np.vstack([added, candidates[~is_among(candidates, np.vstack([self.coarse, added]))]])
            remove = remove & ~is_among(self.coarse, candidates)

        next_mu, error = candidates[sizes.argmax()], float(sizes.max())
        parts = (error, 0.0) if done else self._parts(estimator, next_mu, error)
        if done:
            stop: Stop | None = stopping.converged(tol, settings.verify)
        else:
            stop = stopping.given_up(self.steps, error, tol, self._scale(), stuck, settings.max_iterations)
        bases = state.bases
        too_small = growth.too_small(state.too_small, (bases.order, bases.deim_size), parts, tol)
        state = replace(state, sampler=update.memory, next_parts=parts, too_small=too_small)
        return self._record(
            state, stop, estimates=update.estimates, surrogate=update.surrogate, surrogate_max=update.surrogate_max,
            added=added, removed=self.coarse[remove], next_mu=next_mu,
            verification=None if verdict is None else verdict.record,
        )  # fmt: skip

    def _enrich(self) -> tuple[State, bool]:
        """The state with the bases resized at μ*, and whether they should have grown but could not."""
        span, before, settings = self.span, self.before, self.settings
        kept = next((step.state.snapshots for step in self.steps if (step.mu_star == self.mu).all()), None)
        solution = self._solve(self.mu) if kept is None else None
        accuracy = float(np.clip(1e-4 * settings.tol / (self._scale() or 1.0), 1e-13, 1e-7))
        snapshots = kept if solution is None else span.absorb(solution.snapshots, accuracy)
        assert snapshots is not None
        more_rb, more_deim = 1, 1
        if self.steps:
            more_rb, more_deim = growth.changes(
                before, settings.tol, settings.growth, self._scale(), int(self.model.x0.any())
            )
        f = None if solution is None else solution.nonlinear_snapshots
        f = None if f is None else span.absorb(f, accuracy)
        bases = resize_rb(
            span, before.bases, snapshots, kept is None, more_rb, 1e-14 * float(np.linalg.norm(snapshots))
        )
        if self.model.nonlinearity is not None:
            size = max(bases.deim_size + more_deim, bases.order + 1) if self.steps else 1
            bases = resize_deim(span, bases, f, size, accuracy)
        duals = None if solution is None else self.clock("solve")(solution.duals)
        memory = ESTIMATORS[settings.estimator].learn(
            span, bases, Sample(self.mu, snapshots, duals), before.estimator
        )
        same = (bases.order, bases.deim_size) == (before.bases.order, before.bases.deim_size)
        snapshots = snapshots if kept is None else np.empty((0, 0))
        state = replace(before, span_size=span.size, bases=bases, snapshots=snapshots, estimator=memory)
        return state, same and kept is not None and max(more_rb, more_deim) > 0

    def _solve(self, mu: Array) -> Solution:
        with self.clock("solve"):
            solution = Solution(self.model, mu)
            if (factor := solution.growth()) > UNSTABLE_GROWTH:
                where = self.model.domain.describe(mu)
                raise UnstableError(
                    f"The model is unstable at {where}: its solution grows {factor:.0e} times."
                )
        self.outputs.setdefault(tuple(mu), solution.outputs)
        return solution

    def _estimate(self, estimator: Estimator, points: Array) -> Array:
        self.calls += len(points)
        with self.clock("sweep"):
            return estimator(points)

    def _parts(self, estimator: Estimator, mu: Array, error: float) -> tuple[float, float]:
        """`error` at the next μ*, shared out between the reduced basis and DEIM."""
        if self.model.nonlinearity is None:
            return error, 0.0
        with self.clock("sweep"):
            rb, deim = estimator.split(mu)
        if rb + deim >= error / 2:
            return (
                (rb, deim)
                if rb + deim >= error
                else (rb * error / (rb + deim or 1), deim * error / (rb + deim or 1))
            )
        return error, error  # the estimator missed this error, so it cannot say whose it is

    def _verify(self, estimator: Estimator, bases: Bases) -> Verdict:
        def true_error(points: Array) -> Array:
            full = [
                self.outputs[key] if (key := tuple(mu)) in self.outputs else self._solve(mu).outputs
                for mu in points
            ]
            return output_error(full, project(self.span, bases.V, bases, bases.deim_size).outputs(points))

        with self.clock("sweep"):
            solved = np.array(list(self.outputs))
            return verify(
                self.model.domain,
                self.fine,
                solved,
                lambda p: self._estimate(estimator, p),
                true_error,
                self.settings.tol,
            )

    def _scale(self) -> float:
        return max(float(abs(outputs).max()) for outputs in self.outputs.values())

    def _failure(self, stop: Stop) -> Step:
        """The record of a step that could not solve the full model; it keeps the last bases."""
        none = self.coarse[:0]
        return self._record(
            replace(self.before, snapshots=np.empty((0, 0))), stop, estimates=np.full(len(self.coarse), np.inf),
            surrogate=None, surrogate_max=None, added=none, removed=none, next_mu=self.mu, verification=None,
        )  # fmt: skip

    def _record(self, state: State, stop: Stop | None, **outcome: object) -> Step:
        new = list(self.outputs)[self.steps[-1].full_solves if self.steps else 0 :]
        solved = frozen(new).reshape(-1, self.model.domain.dim)
        outputs = frozen([self.outputs[key] for key in new]).reshape(
            -1, len(self.model.times), self.model.n_outputs
        )
        return Step(
            iteration=len(self.steps) + 1, tol=self.settings.tol, mu_star=self.mu, coarse=self.coarse,
            order=state.bases.order, deim_size=state.bases.deim_size,
            full_solves=len(self.outputs), estimator_calls=self.calls, seconds=Seconds(**self.clock.seconds),
            stop=stop, state=replace(state, solved=solved, solved_outputs=outputs), **outcome,  # type: ignore[arg-type]
        )  # fmt: skip


def known_outputs(steps: Sequence[Step]) -> dict[tuple[float, ...], Array]:
    """The full outputs at all points solved so far, in the order of solving."""
    return {tuple(mu): y for s in steps for mu, y in zip(s.state.solved, s.state.solved_outputs, strict=True)}


def _initial_state(span: Span) -> State:
    bases, nothing = Bases.initial(span), np.empty((0, 0))
    return State(span.size, bases, nothing, {}, {}, nothing, nothing, (np.inf, 0.0), (0, 0))


class Clock:
    """Adds up the time of nested phases; an inner phase is not counted in the outer one."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = defaultdict(float)

    @contextmanager
    def __call__(self, phase: str) -> Iterator[None]:
        start, counted = perf_counter(), sum(self.seconds.values())
        try:
            yield
        finally:
            inner = sum(self.seconds.values()) - counted
            self.seconds[phase] += perf_counter() - start - inner
