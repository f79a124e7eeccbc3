"""How a recipe gives industries figures in other units, such as jobs."""

from ..tables.satellites import OWN_TABLE
from .base import Section, Texts


class Satellite(Section):
    """Which lines of a table of series go to which industries, or columns of final demand.

    It may also have `like`, the name of an earlier satellite whose settings it starts from.

    Attributes:
        table, unit: The table of the accounts, and its unit. A user's own satellite needs neither.
        for_each: A list of the recipe that names each industry's line.
        lines: For a line, the codes, patterns or groups that it covers.
        also: The same for lines of other tables, each as TABLE:LINE.
        total: The line that the others must add up to.
        leave_out: Lines to pass over.
        without: Industries that the table does not cover.
        split_like: An earlier satellite, in proportion to which a line is shared among industries.
        split_by: Failing that, the rows of value added to share it by. The last resort is output.
        optional: Whether a fault only leaves the satellite out, with a warning.
        ended: Whether the publisher has stopped issuing the table.
        enabled: If false, the satellite is dropped.
    """

    table: str = ""
    unit: str = ""
    for_each: str | None = None
    lines: dict[str, Texts] = {}
    also: dict[str, Texts] = {}
    total: str | None = None
    leave_out: Texts = []
    without: Texts = []
    split_by: Texts = []
    split_like: str | None = None
    optional: bool = False
    ended: bool = False
    enabled: bool = True

    def table_of(self, name: str) -> str:
        """Name the table that the satellite `name` reads: its `table`, or else the user's own."""
        return self.table or OWN_TABLE + name

    def references(self, name: str) -> list[str]:
        """List the lines that the satellite `name` may read, as TABLE:LINE with {code} open."""
        return [f"{self.table_of(name)}:{{code}}", *self.also] if self.enabled else []


def with_likes(satellites: object) -> object:
    """Give each satellite that is `like` an earlier one that one's settings, under its own."""
    if not isinstance(satellites, dict):
        return satellites
    found, faults = dict[str, object](), []
    for name, own in satellites.items():
        if isinstance(own, dict) and "like" in own:
            if not isinstance(model := found.get(str(own["like"])), dict):
                faults.append(f"{name}.like must name an earlier satellite")
                model = {}
            own = {key: value for key, value in (model | own).items() if key != "like"}
        found[name] = own
    if faults:
        raise ValueError("\n".join(faults))
    return found
