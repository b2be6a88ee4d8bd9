"""Five presets, each with a point to make. tests/app/test_lessons.py checks every claim."""

from dataclasses import dataclass, field
from typing import Any

from rbexplorer.recipe import Recipe

INTRODUCTION = (
    "A full simulation is too slow to run for every parameter μ. "
    "This loop builds a small reduced model (ROM) "
    "from a few full solves, each where the ROM is worst. "
    "To find that place cheaply, it estimates the error at a "
    "few coarse points and interpolates between them."
)


@dataclass(frozen=True)
class Lesson:
    title: str
    text: str
    task: str
    recipe: Recipe
    step: int = 1
    view: dict[str, Any] = field(default_factory=dict)


#: What a lesson shows unless it says otherwise.
PLAIN_VIEW = {"slow": False, "truth": False, "test_error": False, "published": False, "tab": "progress"}
_END = 200
LESSONS = {
    "idea": Lesson(
        "The idea in 1-D",
        "The ten coarse points all have a viscosity q above 0.05, but the hard flows lie below that. The "
        "surrogate (blue) knows only the dots, "
        "yet it leads the loop to the left, where the estimator (orange) is high.",
        "Press Step to go through the five phases, then Run to end. Most solves end up below 0.05.",
        Recipe("burgers", overrides={"coarse": 10, "coarse_layout": "random", "seed": 112}),
        view={"slow": True},
    ),
    "fixed": Lesson(
        "A fixed set fails",
        "The classical method trains on 25 fixed random points, "
        "and stops when they all meet tol. The true error "
        "shows the catch: at small q1, where there is hardly a point, it is over 100 times tol.",
        "Pin this run in Compare, set Sampling to adaptive and Run to end. "
        "The test error falls more than tenfold.",
        Recipe("convection_diffusion", paper=True, overrides={"sampling": "fixed"}),
        _END,
        {"truth": True, "test_error": True},
    ),
    "shape": Lesson(
        "Kernel and shape",
        "This Gaussian kernel is far too narrow. Away from the coarse points the surrogate is just a plane: "
        "the flat band in the scatter plot. The LOOCV curve points to a better σ from the coarse set alone.",
        "Tick “Best σ” below. The dots move closer to the diagonal, and no step is run again.",
        Recipe("convection_diffusion", overrides={"kernel": "gaussian", "shape": 40.0, "coarse": 30}),
        1,
        {"tab": "inside"},
    ),
    "fooled": Lesson(
        "The paper's stop is fooled",
        "The paper stops once the coarse set meets tol. With this seed that happens while the true error is "
        "still over 10 times tol, at points that are not in that set.",
        "Tick Verified stop and Run to end. "
        "A sweep of the fine set finds them, and the test error ends below tol.",
        Recipe("convection_diffusion", overrides={"seed": 17, "verify": False}),
        _END,
        {"truth": True, "test_error": True},
    ),
    "three": Lesson(
        "Three parameters, log axes",
        "Three film coefficients of a microthruster look-alike "
        "span eight decades each, so points are spread and "
        "fitted in log h. Each map shows the worst case over the third parameter.",
        "Run to end: fewer than 40 full solves cover the 1,000 fine points. "
        "Then try a slice, and click a map for the temperature field.",
        Recipe("microthruster"),
    ),
}
