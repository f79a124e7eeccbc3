"""Project a scenario and its baseline alike, so that they differ only in what they assume."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from ...schemas.errors import listed
from ...schemas.settings.scenario import ALL, Scenario
from ...transforms.projection.drivers import SECTIONS
from ...transforms.projection.model import Baseline, Start
from ...transforms.projection.models import closure_of
from .project import Projected, projected

_FRAME = ("from_year", "years", "model", "closure")
# They say how investors think and what capital they start with, and not what happens.
_SHARED_OPTIONS = ("expectations", "depreciation", "trend_growth")


def framed(scenario: Scenario, baseline: Scenario) -> tuple[Scenario, Scenario]:
    """Give a scenario and its baseline with the same years, model and closure.

    These are the scenario's, or the baseline's where it gives none. The two also share the options
    on investors' expectations and starting capital.
    """
    given = baseline.model_dump(include={*_FRAME} & baseline.model_fields_set)
    own = scenario.model_dump(include={*_FRAME} & scenario.model_fields_set)
    if own.get("model", baseline.model) != baseline.model:
        given.pop("closure", None)
    frame = given | {name: value for name, value in own.items() if value is not None}
    model = frame.get("model", scenario.model)
    ours, theirs = (each.options.get(model, {}) for each in (scenario, baseline))
    shared = {name: value for name, value in (theirs | ours).items() if name in _SHARED_OPTIONS}
    frame["closure"] = closure_of(model, frame.get("closure"), shared)
    first, second = (
        each.model_copy(update=frame | {"options": each.options | {model: options | shared}})
        for each, options in ((scenario, ours), (baseline, theirs))
    )
    return first, second


def both_projected(
    start: Start, scenario: Scenario, baseline: Scenario
) -> tuple[Projected, Projected]:
    """Project the baseline and then the scenario against it. The scenario's result comes first."""

    def run(each: Scenario, name: str, against: Baseline | None) -> Projected:
        told = replace(
            start, baseline=against, progress=lambda text: start.progress(f"{name}: {text}")
        )
        has_tariffs = bool(scenario.tariffs or baseline.tariffs)
        return projected(told, each, each.model, each.closure, shows_tariffs=has_tariffs)

    first = run(baseline, "Baseline", None)
    return run(scenario, "Scenario", Baseline(baseline, first.years)), first


def on_settings_left_out(scenario: Scenario, baseline: Scenario) -> Iterator[str]:
    """Yield a warning if the baseline has settings that the scenario lacks.

    A scenario that lists only its shocks then differs from its baseline in more than those.
    """
    lacking = [
        f"{section}.{item}"
        for section in SECTIONS
        for item in getattr(baseline, section)
        if item not in getattr(scenario, section)
    ]
    cells = {(each.block, each.row, each.column) for each in scenario.residuals}
    lacking += [
        f"the residual of {each.block} {each.row} {each.column}"
        for each in baseline.residuals
        if (each.block, each.row, each.column) not in cells
    ]
    lacking += _left_out("bridges", scenario.bridges, baseline.bridges)
    ours, theirs = (each.options[scenario.model] for each in (scenario, baseline))
    lacking += _left_out(f"options.{scenario.model}", ours, theirs)
    if lacking:
        yield (
            f"The baseline sets {listed(lacking)}, and the scenario does not, so the deviations "
            'include that difference. To build on the baseline, put extends = "ITS NAME" in the '
            "scenario."
        )


def _left_out(place: str, ours: Mapping[str, Any], theirs: Mapping[str, Any]) -> Iterator[str]:
    """Their settings that ours lack, and the items that they have within one."""
    for name, value in theirs.items():
        if name not in ours:
            yield f"{place}.{name}"
        elif isinstance(value, dict):
            own = ours[name] if isinstance(ours[name], dict) else {ALL: ours[name]}
            yield from (f"{place}.{name}.{item}" for item in value if item not in own)
