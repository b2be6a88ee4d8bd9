"""`panel serve app` imports this file before it takes visitors, so that the first one does not wait."""

import panel as pn

if not pn.config.autoreload:  # `--dev` watches only the modules that main.py is the first to import
    from rbexplorer.serving.server import warm_up

    warm_up()
