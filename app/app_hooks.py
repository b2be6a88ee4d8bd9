"""`panel serve app` imports this file before it takes visitors, so that the first one does not wait."""

from rbexplorer.page import warm_up

warm_up()
