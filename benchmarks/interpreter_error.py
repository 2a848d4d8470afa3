"""How often each interval holds the truth when interpreters lean, and how well a deviant interpreter is found.

    python -m benchmarks.interpreter_error

All campaigns are simulated, as tests/statistics/simulated_team.py describes, and run through sbae's own code.
"""

import numpy as np

from qaqc.readings import Readings
from qaqc.team import Pairs, deviations
from tests.statistics.simulated_team import SLIP, campaign, coverage

RUNS = 2000
TEAMS = {
    "7 leaning interpreters, 10% duplicates": {},
    "3 leaning interpreters": {"people": 3},
    "15 leaning interpreters": {"people": 15},
    "5% duplicates": {"duplicate_share": 0.05},
    "2% duplicates": {"duplicate_share": 0.02},
    "nobody leans": {"spread": 0},
}
DEVIANTS = {
    "a team of equals": {"leans": [0] * 7},
    "one calls all borderline land forest": {"leans": [0.5] + [0] * 6},
    "one calls 80% of it forest": {"leans": [0.3] + [0] * 6},
    "one guesses at 25% of points": {"leans": [0] * 7, "slips": [0.25] + [SLIP] * 6},
}


def main() -> None:
    print(f"Coverage of 95% intervals in {RUNS} campaigns of 3,000 plots (target for the first: 92%)")
    for seed, (name, options) in enumerate(TEAMS.items()):
        standard, total = coverage(np.random.default_rng(seed), RUNS, **options)
        print(f"  {name:42} standard {standard:6.1%}   with interpreter error {total:6.1%}")
    print("Flags in a team of 7 with 300 duplicates (targets: a deviant in 90%, any among equals in at most 10%)")
    for seed, (name, options) in enumerate(DEVIANTS.items(), start=100):
        random = np.random.default_rng(seed)
        flagged = [
            {found.person for found in deviations(Pairs.of(Readings(campaign(random, **options)[0])))}
            for _ in range(RUNS)
        ]
        first, other = (np.mean([bool(people & group) for people in flagged]) for group in ({0}, set(range(1, 7))))
        print(
            f"  {name:42} that one {first:6.1%}   anyone else {other:6.1%}"
            f"   anyone {np.mean(list(map(bool, flagged))):6.1%}"
        )


if __name__ == "__main__":
    main()
