"""JADE's own forms. It takes run files, selectors and sequences, and gives their equals in a case.

Start at `run_file`.
"""
