"""The table that places the record's grid exit sites at the case's nodes."""

from pathlib import Path

from jade_py.inputs.files.table import read_table
from jade_py.inputs.names import Names
from jade_py.inputs.problems import Problems

SITE_CODE_LENGTH = 3


def read_sites(path: Path, nodes: Names) -> dict[str, str]:
    """Each site's node, from rows `NODE,SITES` that list sites with semicolons."""
    problems = Problems()
    sites = Names("site")
    node_of = {}
    for row in read_table(path, "NODE", "SITES").rows:
        with problems.gather():
            row.check_width()
            node = nodes.find(row.text("NODE"), row.where)
            for site in row.text("SITES").replace(";", " ").upper().split():
                if len(site) != SITE_CODE_LENGTH:
                    raise row.error(f"{site!r} is not a site: give the first three letters of its code")
                node_of[sites.define(site, row.where)] = node
    problems.raise_if_any()
    return node_of
