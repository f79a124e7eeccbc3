"""A run's recipe, for the jobs that read more of it than the update did."""

from ...schemas.settings.recipe import Recipe
from ...warehouse.sources.settings.recipes import load_recipe


def with_later_settings(recipe: Recipe) -> Recipe:
    """Give a run's recipe with the built-in settings for the SAM and capital, if it has none.

    A run may be older than those settings, and than the roles that they read.
    """
    if {"sam", "capital"} <= recipe.model_fields_set:
        return recipe
    built_in, own = load_recipe(recipe.dataset), recipe.roles
    roles = built_in.roles.model_copy(
        update=own.in_identities() | own.model_dump(exclude_unset=True)
    )
    lacking = {
        name: getattr(built_in, name) for name in {"sam", "capital"} - recipe.model_fields_set
    }
    return recipe.model_copy(update=lacking | {"roles": roles})
