"""Stochastic dual dynamic programming on a policy graph. It knows nodes, states, noise and cuts, and no more."""
