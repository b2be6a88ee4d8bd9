"""One pass of the greedy loop. `iterate` can be read beside the paper's algorithm."""

from rbcore.errors import SingularError, UnstableError
from rbcore.estimators import ESTIMATORS
from rbcore.loop import stopping
from rbcore.loop.choice import choose
from rbcore.loop.context import Context
from rbcore.loop.enrichment import enrich
from rbcore.loop.recording import failed_step, finished_step
from rbcore.loop.recovery import recover
from rbcore.loop.step import Step
from rbcore.loop.verification import verify
from rbcore.sampling import SAMPLERS


def iterate(run: Context) -> Step:
    """The step after those of `run`. The span grows; no earlier value is changed."""
    settings, span, before = run.settings, run.span, run.before
    kind, sampler = ESTIMATORS[settings.estimator], SAMPLERS[settings.sampling]

    with run.clock("basis"):
        sample = run.solves.sample(run.mu_star)  # solve the full model at μ*
        bases = enrich(span, before.bases, sample, run.growth(), run.fine)
        memory = kind.learn(span, bases, sample, before.estimator)
        bases, memory = recover(run, sample, bases, memory)  # only if the projection has proved unstable
        estimator = run.metered(kind(span, bases, memory))
    with run.clock("surrogate"):
        update = sampler(run.request(estimator))  # estimate, fit the surrogate, add and remove points
    with run.clock("sweep"):
        verdict = verify(run.check(bases, estimator)) if settings.verify and update.meets(run.tol) else None
    choice = choose(run.coarse, update, verdict, run.tol)  # the worst point known is the next μ*
    stop = stopping.reason(run, sample, bases, choice)

    return finished_step(run, sample, bases, memory, estimator, update, verdict, choice, stop)


def next_step(run: Context) -> Step:
    """`iterate`; a full model that fails ends the run, which keeps its last ROM."""
    try:
        return iterate(run)
    except (SingularError, UnstableError) as error:
        return failed_step(run, stopping.failure(error))
