"""The dashboard and the plots for rbcore."""

from rbexplorer import plots
from rbexplorer.explorer import Explorer
from rbexplorer.serving.export import export_html

__all__ = ["Explorer", "export_html", "plots"]
