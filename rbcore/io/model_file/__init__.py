"""Model files: a TOML file that names the matrices and writes the system as on paper."""

from rbcore.io.model_file.loading import load_model, model_from_files

__all__ = ["load_model", "model_from_files"]
