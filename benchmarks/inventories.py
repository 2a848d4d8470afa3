"""Domain means and strip estimators on simulated populations: python -m benchmarks.inventories"""

from tests.statistics.simulated_inventories import StripLandscape, domain_errors

if __name__ == "__main__":
    print("plots in a; then bias and mean squared error (A, B) of the naive, pi-weighted and nested means")
    for in_a in (10, 13, 16, 19, 22, 25):
        errors, left_out = domain_errors(in_a, 5000)
        figures = [f"{each.mean(axis=0).round(2)} {(each**2).mean(axis=0).round(2)}" for each in errors]
        print(in_a, *figures, f"left out: {left_out:.1%}", sep=" | ")
    landscape = StripLandscape()
    for plots in (30, 8):
        for name, (bias, observed, estimated, coverage) in landscape.errors(2000, plots=plots).items():
            print(
                f"{plots} plots a strip, {name}: bias {bias:+.2%}, SE {observed:.2%}, estimated {estimated:.2%}", end=""
            )
            print(f" ({estimated / observed:.2f}), coverage {coverage:.1%}")
