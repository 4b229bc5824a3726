"""What every section of a case file shares."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """A mapping in a case file. The docstring under each key is its entry in the reference."""

    model_config = ConfigDict(
        extra="forbid",
        coerce_numbers_to_str=True,
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
    )
