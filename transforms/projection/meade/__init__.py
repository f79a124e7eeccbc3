"""Meade's model: q = Aq + f + e and p' = p'A + v' + d', with discrepancies e and d."""

from ..model import Model
from .closures import CLOSURES
from .scope import meade_cautions, scope
from .years import project

MODEL = Model(project, CLOSURES, scope, cautions=meade_cautions)
