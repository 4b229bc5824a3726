"""What other plans would cost. It takes a trainer, refits its policy to each, and costs them all on the same paths.

Start at `study`. `race` uses the same parts during training, to decide on large projects.
"""
