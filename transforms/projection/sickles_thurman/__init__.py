"""Sickles and Thurman's singular system of demand prices, as a projection's price link."""

from ..model import Model
from .link import CLOSURES, cautions, project, scope

MODEL = Model(project, CLOSURES, scope, compared=False, cautions=cautions)
