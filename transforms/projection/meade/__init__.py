"""Meade's model: q = Aq + f + e and p' = p'A + v' + d', with discrepancies e and d."""

from ..model import Model
from ..tariffs import on_fixed_shares
from .closures import CLOSURES
from .scope import scope
from .years import project

MODEL = Model(project, CLOSURES, scope, cautions=on_fixed_shares)
