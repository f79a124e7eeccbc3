"""The estimated system of demand prices, as a user holds it."""

from ..schemas.display import displayed
from ..transforms.projection.sickles_thurman import findings


@displayed("first_year", "last_year", "equations", "autocorrelation", details=("equations",))
class PriceSystem(findings.PriceFindings):
    """How the prices of final demand follow supply prices.

    Attributes:
        first_year, last_year: The years that it was estimated on.
        autocorrelation, autocorrelation_standard_error: Of the equations' errors.
        io_weight, smoothness_weight: The weights of the two priors.
        equations: One for each kind of final demand, with its `coefficients`.
        out_of_sample: Its errors on years that were held out, beside those of simpler rules.
        markup: The price of value added on wages and productivity, if the run has hours.

    >>> quesnay.open().price_system().equations[0].demand
    'consumption'
    """
