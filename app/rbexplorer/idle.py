"""While the user reads, compute what they are likely to ask for next. None of it changes the page."""

from rbexplorer.jobs import Job
from rbexplorer.store import AHEAD, Store, advance

_PAINTING = 0.1  # seconds left to the browser after a frame, since it often shares our cores
_QUICK_STEP = 1.0  # seconds; a step cannot be cancelled, so a slower one could hold up a reset
_NEAREST = 60  # steps


def prepare(store: Store) -> None:
    """Called after each frame of the maps."""
    if store.loop.document is not None:  # not in a notebook, where the user can see the run grow
        store.loop.later(_PAINTING, lambda: _look_ahead(store))
    if not (store.loop.inline or store.playing or _is_busy(store)):
        _look_around(store)


def _is_busy(store: Store) -> bool:
    return bool(store.closed or store.lanes["run"].job or store.extras.lanes["map"].job or store.progress)


def _look_ahead(store: Store) -> None:
    """The step after the last one, and then its map."""
    count = len(store.steps)
    if _is_busy(store) or store.index + 1 != count or store.step.stop:
        return
    if len(store.run.steps) > count:
        if not store.playing:  # Play computes the map with the step
            store.map_estimates(count)
    elif store.step.seconds.total < _QUICK_STEP:
        # A failure is told when the user asks for this step.
        work = advance(store.run, count + 1, quietly=True)
        store.lanes["run"].start(Job(work, lambda _: _look_ahead(store), lambda _: None, AHEAD))


def _look_around(store: Store) -> None:
    """The maps of the other steps, so that scrubbing finds them ready."""
    for index in sorted(range(len(store.steps)), key=lambda index: abs(index - store.index))[:_NEAREST]:
        if store.map_key(index) not in store.extras:
            store.map_estimates(index)
            return
