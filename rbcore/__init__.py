"""The reduced basis method with adaptive parameter sampling."""

from rbcore.errors import FileError, ModelError, RBError, RBWarning, SettingsError
from rbcore.greedy import Greedy
from rbcore.io.exports import export_history, export_rom
from rbcore.io.model_file import load_model
from rbcore.io.runs import load_run
from rbcore.models.model import Grid, Model
from rbcore.models.nonlinearity import Nonlinearity, Source
from rbcore.models.solution import output_error
from rbcore.models.time import Time
from rbcore.paper import paper_settings
from rbcore.reduction.pod import pod
from rbcore.rom import ROM
from rbcore.sampling.rbf import RBF
from rbcore.sampling.surrogate import Surrogate
from rbcore.settings import Settings
from rbcore.step import Step
from rbcore.studies import study, summarise

__all__ = [
    "RBF",
    "ROM",
    "FileError",
    "Greedy",
    "Grid",
    "Model",
    "ModelError",
    "Nonlinearity",
    "RBError",
    "RBWarning",
    "Settings",
    "SettingsError",
    "Source",
    "Step",
    "Surrogate",
    "Time",
    "export_history",
    "export_rom",
    "load_model",
    "load_run",
    "output_error",
    "paper_settings",
    "pod",
    "study",
    "summarise",
]
