"""The keys of a case file that limit several candidates together."""

from pydantic import Field

from jade_py.inputs.schema.base import Section


class Limit(Section):
    """A limit on a weighted sum of what is built, such as the MW at a shared site."""

    terms: dict[str, float] = Field(min_length=1)
    """The weight of each candidate's size. One with `each_site` or `each_line` stands for all of its parts."""
    min: float | None = None
    """Least that the sum may be."""
    max: float | None = None
    """Most that the sum may be."""
    each_decision: bool = False
    """Limit what each decision orders, as a build rate does, and not all that has been ordered by then."""
