"""Bias and coverage of each way to draw, on the demo's known deforestation: python -m benchmarks.demo_designs"""

import os
import sys
import tempfile
from pathlib import Path

import django

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(SBAE_HOME=folder, DJANGO_SETTINGS_MODULE="sbae_web.settings")
        django.setup()
        from tests.statistics.demo_designs import DESIGNS, Landscape

        with Landscape(Path(folder)) as landscape:
            for design in DESIGNS:
                bias, errors, coverage, plots = landscape.bias_and_coverage(design, int((sys.argv[1:] or [2000])[0]))
                print(f"{design:36} {plots:5.0f} plots, bias {bias:+.2%} ({errors:+.1f} SE), coverage {coverage:.1%}")
