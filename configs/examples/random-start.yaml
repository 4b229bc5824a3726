# The tutorial, for an investment that is chosen before the lake's level is known.
extends: ../tutorial.yaml

starting_storage: ../../data/examples/starting_storage.csv # or a simulated run, such as ../../runs/tutorial
