from tests.support.run_fixtures import brief_estimates, pond  # noqa: F401
