"""Survey statistics on arrays: designs, estimators and intervals."""

from estimation.activities import Activity
from estimation.designs import Design, DesignKind
from estimation.emissions import Stocks, estimate_emissions
from estimation.notices import InputError
from estimation.protocols import Dominance
from estimation.results import Estimate, Result
from estimation.strata import Strata

__all__ = [
    "Activity",
    "Design",
    "DesignKind",
    "Dominance",
    "Estimate",
    "InputError",
    "Result",
    "Stocks",
    "Strata",
    "estimate_emissions",
]
