"""What `panel serve app` runs."""

from rbexplorer.page import TITLE, page

page().servable(title=TITLE)
