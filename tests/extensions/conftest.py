from tests.model.conftest import hand, write_case  # noqa: F401
from tests.support.run_fixtures import brief_estimates  # noqa: F401
