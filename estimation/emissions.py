"""From areas of change to tonnes of CO2, with the uncertainty of both the areas and the carbon stocks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import chdtri, ndtri, stdtrit

from estimation.arrays import Floats
from estimation.inventory import Joint
from estimation.notices import InputError, Notice, listed

CO2_PER_CARBON = 44 / 12
# IPCC 2006 Guidelines, volume 4, table 4.3.
DEFAULT_CARBON_FRACTION = 0.47
# Grassland's roots weigh up to about this many times its shoots. A larger ratio is most likely a percentage.
MAX_ROOT_SHOOT = 10
DRAWS = 20_000
SOURCES = ("sampling", "interpreters", "factors")
Transition = tuple[str, str]
NO_PERCENT = Notice(
    "A root-to-shoot ratio is the mass below ground divided by that above: write 0.24 for 24 percent. "
    "It and its error can be at most %(limit)s.",
    limit=MAX_ROOT_SHOOT,
)


@dataclass(frozen=True, kw_only=True)
class Stocks:
    """What a hectare of each class holds above ground: tonnes of dry biomass, or if `are_carbon`, of carbon.

    `covariance` is that of the `means`; `degrees_of_freedom` are those of the inventory behind them, if one is.
    `sources` say where each came from. `hectares` is the size of the areas' unit.
    """

    classes: Sequence[str]
    means: Sequence[float]
    covariance: Sequence[Sequence[float]]
    root_shoot: Sequence[float]
    root_shoot_se: Sequence[float]
    are_carbon: bool = False
    carbon_fraction: float = DEFAULT_CARBON_FRACTION
    carbon_fraction_se: float = 0
    degrees_of_freedom: int | None = None
    sources: Sequence[str] = ()
    hectares: float = 1
    seed: int = 1

    def __post_init__(self) -> None:
        figures = np.array([self.means, np.diag(self.covariance), self.root_shoot, self.root_shoot_se], dtype=float)
        is_wrong = ~((figures >= 0) & (figures < 1e12)).all(axis=0) | ((figures[::2] == 0) & (figures[1::2] > 0)).any(0)
        if is_wrong.any():
            text = Notice(
                "A stock, a root-to-shoot ratio and their errors must be zero or more, and a zero has no error. "
                "Correct: %(names)s.",
                names=listed(np.compress(is_wrong, list(self.classes))),
            )
            raise InputError(text)
        if (too_large := (figures[2:] > MAX_ROOT_SHOOT).any(axis=0)).any():
            names = listed(np.compress(too_large, list(self.classes)))
            raise InputError(Notice("%(problem)s Correct: %(names)s.", problem=NO_PERCENT, names=names))
        if not (0 < self.carbon_fraction <= 1 and 0 <= self.carbon_fraction_se < 1):
            raise InputError(Notice("The carbon fraction and its error must lie between 0 and 1, such as 0.47."))

    def refuse_missing(self, transitions: Sequence[Transition], titles: Mapping[str, str]) -> None:
        if missing := sorted({name for pair in transitions for name in pair} - set(self.classes)):
            text = Notice(
                "These classes have no carbon stock: %(names)s. Give each one; write 0 for none.",
                names=listed(titles.get(name, name) for name in missing),
            )
            raise InputError(text)

    @cached_property
    def _parameters(self) -> tuple[Floats, Floats]:
        """The stocks, the ratios and the carbon fraction in one vector, and their covariance."""
        fraction, error = (1, 0) if self.are_carbon else (self.carbon_fraction, self.carbon_fraction_se)
        count = len(self.classes)
        covariance = np.diag(np.square([*[0.0] * count, *self.root_shoot_se, error]))
        covariance[:count, :count] = self.covariance
        return np.array([*self.means, *self.root_shoot, fraction], dtype=float), covariance

    def _co2(self, parameters: Floats) -> Floats:
        count = len(self.classes)
        return parameters[..., :count] * (1 + parameters[..., count:-1]) * parameters[..., -1:] * CO2_PER_CARBON

    def co2(self) -> Joint:
        """Tonnes of CO2 in a hectare of each class, above and below ground, with their first-order covariance."""
        values, covariance = self._parameters
        stocks, ratios, fraction = np.split(values, [len(self.classes), -1])
        slopes = np.column_stack([np.diag((1 + ratios) * fraction), np.diag(stocks * fraction), stocks * (1 + ratios)])
        return Joint(
            self._co2(values), slopes @ covariance @ slopes.T * CO2_PER_CARBON**2, self.degrees_of_freedom or 0
        )

    def losses(self, transitions: Sequence[Transition]) -> Floats:
        """By transition and class: +1 for the stock that goes, and -1 for the one that takes its place."""
        names = np.array(list(self.classes), dtype=object)
        rows = [(names == before).astype(float) - (names == after) for before, after in transitions]
        return np.reshape(rows, (len(transitions), len(names)))

    @cached_property
    def co2_draws(self) -> Floats:
        """Log-normal with the same means and covariance, so that no stock is drawn below zero."""
        values, covariance = self._parameters
        scale = np.where(values > 0, values, 1)
        logarithmic = np.log1p(np.maximum(covariance / np.outer(scale, scale), -0.99))
        noise = _normals(self.seed, 0, len(values)) @ _root(logarithmic)
        return self._co2(values * np.exp(noise - np.diag(logarithmic) / 2))


@dataclass(frozen=True)
class Emissions:
    """In tonnes of CO2; removals are negative. `variances` are those of the `SOURCES`, NaN if unknown."""

    value: float
    variances: Floats
    interval: tuple[float, float]
    draws: Floats

    @property
    def se(self) -> float:
        return float(np.sqrt(np.nansum(self.variances)))


def estimate_emissions(
    stocks: Stocks,
    transitions: Sequence[Transition],
    areas: Joint,
    confidence: float = 0.95,
    interpreters: tuple[float, int] | None = None,
) -> Emissions:
    """`sum area x factor`, by first-order propagation and by Monte Carlo.

    `interpreters` is the variance that their leans add to this sum, with its degrees of freedom. The propagated
    interval takes Satterthwaite's degrees of freedom.

    >>> stocks = Stocks(
    ...     classes=["forest", "crop"], means=[120, 0], covariance=[[9, 0], [0, 0]], root_shoot=[0, 0],
    ...     root_shoot_se=[0, 0], are_carbon=True,
    ... )
    >>> found = estimate_emissions(stocks, [("forest", "crop")], Joint(np.array([30.0]), np.array([[1.0]]), 99))
    >>> print(round(found.value), round(found.se))
    13200 550
    """
    stocks.refuse_missing(transitions, {})
    co2, losses = stocks.co2(), stocks.losses(transitions) * stocks.hectares
    factors, by_class = losses @ co2.value, areas.value @ losses
    lean, lean_freedom = interpreters or (np.nan, 1)
    variances = np.array([factors @ areas.covariance @ factors, lean, by_class @ co2.covariance @ by_class]).clip(0)
    known, value = np.nan_to_num(variances), float(areas.value @ factors)
    doubt = known**2 @ (1 / np.array([areas.degrees_of_freedom, lean_freedom, stocks.degrees_of_freedom or np.inf]))
    freedom = known.sum() ** 2 / doubt if doubt else 1e9
    margin = float(stdtrit(freedom, (1 + confidence) / 2) * np.sqrt(known.sum()))

    noise = _normals(stocks.seed, 1, len(factors)) @ _root(areas.covariance)
    drawn_areas = areas.value + noise * _t_stretch(stocks.seed, 2, areas.degrees_of_freedom)[:, None]
    draws = ((drawn_areas @ losses) * stocks.co2_draws).sum(axis=1)
    draws += np.sqrt(known[1]) * _normals(stocks.seed, 3, 1)[:, 0] * _t_stretch(stocks.seed, 4, lean_freedom)
    return Emissions(value, variances, (value - margin, value + margin), draws)


def _uniforms(seed: int, stream: int, columns: int) -> Floats:
    """All draws are made from these, which NumPy is least likely to change, so that old bundles stay verifiable."""
    return np.random.default_rng([seed, stream]).random((columns, DRAWS)).T.clip(1e-12)


def _normals(seed: int, stream: int, columns: int) -> Floats:
    return ndtri(_uniforms(seed, stream, columns))


@lru_cache(maxsize=8)
def _t_stretch(seed: int, stream: int, freedom: int) -> Floats:
    """Turns normal draws into Student's, since their variance is itself an estimate."""
    return np.sqrt(freedom / chdtri(freedom, _uniforms(seed, stream, 1)[:, 0]))


def _root(covariance: Floats) -> Floats:
    """A matrix `R` with `R'R = covariance`. The symmetric root is unique, so any computer gives the same draws."""
    deviations = np.sqrt(np.maximum(np.diag(covariance), 0))
    scale = np.where(deviations > 0, deviations, 1)
    values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    return (vectors * np.sqrt(np.where(values > 1e-8, values, 0))) @ vectors.T * deviations
