"""Point sets, the RBF surrogate and the sampling strategies. They know only points and values."""

from rbcore.sampling import adaptive, fixed, kriging, multistage, refined_grid, resample
from rbcore.sampling.protocol import Sampler

SAMPLERS: dict[str, Sampler] = {
    "adaptive": adaptive.adaptive,
    "fixed": fixed.fixed,
    "multistage": multistage.multistage,
    "refined_grid": refined_grid.refined_grid,
    "resample": resample.resample,
    "kriging": kriging.kriging,
}
