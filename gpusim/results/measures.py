"""Names that studies import from here."""

from gpusim.results.quantities import find_measure, middle_flow, units_of
from gpusim.stats.estimates import Estimate, Values

__all__ = ["Estimate", "Values", "find_measure", "middle_flow", "units_of"]
