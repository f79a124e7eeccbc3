"""A run's recipe, for the jobs that read more of it than the update did."""

import polars as pl

from ...schemas.settings.recipe import Recipe
from ...schemas.settings.roles import FACTOR_ROLES
from ...transforms.core.axes import LenientAxes
from ...transforms.derived.symmetric.income_roles import IncomeRoles
from ...warehouse.sources.settings.recipes import from_toml, load_recipe

_LATER_ROLES = {"households", "government", "re_exports", "retail_margins", "vat", "duties"}


def with_later_settings(recipe: Recipe) -> Recipe:
    """Give a run's recipe with the built-in settings that came after it was stored.

    A run may be older than the settings for the SAM and capital and the roles that they read, or
    only than the roles of users, of kinds of margin and tax, or of non-market producers.
    """
    own, lacking = recipe.roles, {"sam", "capital"} - recipe.model_fields_set
    unset = {"non_market"} - own.model_fields_set
    if not _LATER_ROLES & own.model_fields_set:
        unset |= _LATER_ROLES
    if not lacking and not unset:
        return recipe
    built_in = load_recipe(recipe.dataset)
    kept = own.in_identities() | own.model_dump(exclude_unset=True)
    roles = built_in.roles.model_copy(update=kept if lacking else own.model_dump(exclude=unset))
    settings = {name: getattr(built_in, name) for name in lacking}
    return recipe.model_copy(update=settings | {"roles": roles})


def income_roles(recipe_text: str, labels: pl.DataFrame) -> IncomeRoles:
    """Find the roles of a stored recipe among a tableau's codes, which may have been aggregated."""
    recipe = with_later_settings(from_toml(recipe_text))
    axes = LenientAxes(labels, recipe)
    given = {
        role: axes.expand(names, "value_added", f"roles.{role}")
        if role in FACTOR_ROLES
        else axes.with_role(role, "final_demand")
        for role, names in recipe.roles
        if names
    }
    return IncomeRoles(axes.on("value_added"), axes.on("final_demand"), given)
