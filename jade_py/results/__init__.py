"""The run folder: checkpoints, the summary, and simulation traces."""
