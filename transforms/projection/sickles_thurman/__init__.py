"""Sickles and Thurman's singular system of demand prices, as a projection's price link."""

from ..model import Model
from .link import CLOSURES, link_cautions, project, scope

MODEL = Model(project, CLOSURES, scope, compared=False, cautions=link_cautions)
