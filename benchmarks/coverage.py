"""Bias and coverage of each design on a simulated landscape: python -m benchmarks.coverage"""

from tests.statistics.simulated_designs import DESIGNS, bias_and_coverage, table_3_coverage

SAMPLES = 5000

if __name__ == "__main__":
    for design in DESIGNS:
        bias, _, coverage = bias_and_coverage(design, SAMPLES)
        print(f"{design:32} bias {bias:+.2%}, coverage {coverage:.1%}")
    print("FAO table 3: standard interval {:.1%}, rare-class interval {:.1%}".format(*table_3_coverage(SAMPLES)))
