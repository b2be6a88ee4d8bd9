"""What `panel serve app` runs."""

from rbexplorer.serving.page import page
from rbexplorer.views.opening import TITLE

page().servable(title=TITLE)
