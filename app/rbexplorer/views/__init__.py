"""What the page holds: the widgets, the texts around the film, and the player as a component."""
