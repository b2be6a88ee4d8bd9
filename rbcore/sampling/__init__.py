"""Point sets, the RBF surrogate and the sampling strategies. They know only points and values."""

from rbcore.sampling.adaptive import adaptive
from rbcore.sampling.fixed import fixed
from rbcore.sampling.protocol import Sampler

SAMPLERS: dict[str, Sampler] = {"adaptive": adaptive, "fixed": fixed}
