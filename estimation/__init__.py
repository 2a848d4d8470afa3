"""Survey statistics on arrays: designs, estimators and intervals."""

from estimation.designs import Design, DesignKind
from estimation.notices import InputError
from estimation.results import Estimate, Result
from estimation.strata import Strata

__all__ = ["Design", "DesignKind", "Estimate", "InputError", "Result", "Strata"]
