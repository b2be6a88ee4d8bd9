"""`panel serve app` imports this file before it takes visitors, so that the first one does not wait."""

from rbexplorer.serving.server import warm_up

warm_up()
