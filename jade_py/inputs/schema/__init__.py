"""The keys of a case file, and the reference that is made from them.

Start at `keys`.
"""
