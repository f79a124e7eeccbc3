"""How a recipe gives industries figures in other units, such as jobs."""

from ..tables.satellites import OWN_TABLE
from .base import Section, Texts


class Satellite(Section):
    """Which lines of a table of series go to which industries, or columns of final demand."""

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
        return self.table or OWN_TABLE + name

    def references(self, name: str) -> list[str]:
        return [f"{self.table_of(name)}:{{code}}", *self.also] if self.enabled else []


def with_likes(satellites: object) -> object:
    """A satellite that is `like` an earlier one has its settings, unless it gives its own."""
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
