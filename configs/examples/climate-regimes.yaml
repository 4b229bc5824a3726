# The tutorial, with dry years that last all year and tend to follow one another.
extends: ../tutorial.yaml

regimes: {table: ../../data/examples/regimes.csv}

training: {iterations: null, time_limit_seconds: 60}
