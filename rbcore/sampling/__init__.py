"""Point sets, the RBF surrogate and the sampling strategies. They know only points and values."""

from rbcore.sampling import adaptive, fixed, kriging, multistage, refined_grid, resample, scouted
from rbcore.sampling.protocol import Request, Sampler, Update


def _adaptive(request: Request) -> Update:
    return (adaptive.adaptive if request.options.scouts == 0 else scouted.scouted)(request)


SAMPLERS: dict[str, Sampler] = {
    "adaptive": _adaptive,
    "fixed": fixed.fixed,
    "multistage": multistage.multistage,
    "refined_grid": refined_grid.refined_grid,
    "resample": resample.resample,
    "kriging": kriging.kriging,
    "whole": fixed.fixed,  # on the fine set: see Settings.coarse_set
}
