from tests.inputs.record.support import private_home  # noqa: F401
