"""Lessons: a question, its answer, and one change to try. tests/app/test_lessons.py checks every claim."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from rbexplorer.state.recipe import Recipe
from rbexplorer.state.view import LAST_STEP


@dataclass(frozen=True, eq=False)
class Lesson:
    title: str
    recipe: Recipe
    view: dict[str, Any]
    setup: str
    question: str
    hidden: str  #: the map that is covered until the visitor has guessed: "estimate" or "truth"
    answer: str
    task: str  #: the label of the button that makes `change`, and sets the view to `then`
    outcome: str
    knobs: tuple[str, ...]  #: the settings in sight
    change: dict[str, Any] = field(default_factory=dict)
    then: dict[str, Any] = field(default_factory=dict)
    plays: bool = False  #: whether the task starts the film

    @cached_property
    def changed(self) -> Recipe:
        return self.recipe.restarted(**self.change)


#: What a lesson shows unless it says otherwise.
PLAIN_VIEW: dict[str, Any] = {"step": 1, "phase": None, "tab": "progress", "click": "probe"}
PLAIN_VIEW |= dict.fromkeys(("slow", "truth", "test_error", "published"), False)
_TRUTH_AT_THE_END = {"step": LAST_STEP, "truth": True, "test_error": True}
_WHERE = "Click where you think the error is largest."

LESSONS = {
    "idea": Lesson(
        "The idea in 1-D",
        Recipe("burgers", overrides={"coarse": 10, "coarse_layout": "random", "seed": 112, "scouts": 0}),
        {"slow": True, "phase": "estimate"},
        "The error of a reduced model is known at ten coarse points, all with a viscosity q above 0.05.",
        _WHERE,
        "estimate",
        "The hard flows lie at the far left, where there is no point. "
        "A curve through the dots, the surrogate, makes the same guess for almost nothing.",
        "Play the run",
        "The surrogate leads the loop to the left: most full solves end up below q = 0.05.",
        ("kernel", "n_add"),
        then={"slow": False},
        plays=True,
    ),
    "fixed": Lesson(
        "A fixed set fails",
        Recipe("convection_diffusion", paper=True, overrides={"sampling": "fixed"}),
        _TRUTH_AT_THE_END,
        "The classical method has trained on these 25 fixed random points, and all of them meet tol.",
        "Click where you think the true error is largest.",
        "truth",
        "At small q1, where there is hardly a point, the true error is over 100 times tol.",
        "Sample adaptively",
        "With points that follow the error, the largest test error falls more than tenfold.",
        ("sampling",),
        {"sampling": "adaptive"},
        {"step": LAST_STEP},
    ),
    "scouts": Lesson(
        "Why scouts are needed",
        Recipe("convection_diffusion", overrides={"scouts": 0}),
        {"step": 6, "phase": "fit"},
        "Without scouts, the surrogate knows only the coarse points, which have crowded together by now.",
        _WHERE,
        "estimate",
        "The two maps have little in common. Nothing looks where the surrogate is low, "
        "so it never learns that it is wrong there.",
        "Send out scouts",
        "Scouts estimate the error in the gaps, anew in each step. Now both maps show the same landscape.",
        ("scouts", "seed"),
        {"scouts": None},
        {"step": 6},
    ),
    "shape": Lesson(
        "Kernel and shape",
        Recipe(
            "convection_diffusion", overrides={"kernel": "gaussian", "shape": 40.0, "coarse": 30, "scouts": 0}
        ),
        {"tab": "inside", "phase": "fit"},
        "This Gaussian kernel is far too narrow: away from the coarse points, the surrogate is just a plane.",
        _WHERE,
        "estimate",
        "The plane misses the shape of the landscape. "
        "The leave-one-out curve below points to a better σ, from the coarse points alone.",
        "Use the best σ",
        "The same points now give a far better map, and the dots below move closer to the diagonal.",
        ("kernel", "shape"),
        {"shape": None},
    ),
    "fooled": Lesson(
        "The paper's stop is fooled",
        Recipe("convection_diffusion", overrides={"seed": 17, "verify": False, "scouts": 0}),
        _TRUTH_AT_THE_END,
        "The paper stops once the coarse set meets tol, as it does here.",
        "Click where you think the true error is largest.",
        "truth",
        "The true error is still over 10 times tol, at points that are not in the coarse set.",
        "Verify the stop",
        "A sweep of the fine set finds those points, and the test error ends below tol.",
        ("verify", "seed"),
        {"verify": True},
        {"step": LAST_STEP},
    ),
    "three": Lesson(
        "Three parameters, log axes",
        Recipe("microthruster"),
        {"phase": "fit"},
        "Three cooling rates span eight decades each, so points are spread and fitted in log h. "
        "Each map shows the worst case over the third.",
        _WHERE,
        "estimate",
        "Choose other axes or a slice under the maps, and point at a map for the temperature field.",
        "Play the run",
        "Fewer than 40 full solves cover the 1,000 fine points.",
        ("tol", "scouts"),
        plays=True,
    ),
    "vibration": Lesson(
        "Resonances, one by one",
        Recipe("vibrating_plate"),
        {"step": 2, "phase": "fit"},
        "Frequency is one more axis of the map. On the right, the plate's response has many peaks, "
        "and after two solves the ROM has only a few.",
        _WHERE,
        "estimate",
        "The error is largest at resonances, which form narrow ridges on the map.",
        "Play the run",
        "Watch the ROM's curve gain the resonances. In the end it has all, with fewer than 40 unknowns.",
        ("tol", "scouts"),
        plays=True,
    ),
}
