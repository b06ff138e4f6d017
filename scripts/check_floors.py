"""Run the quick tests with every dependency at the lowest version that pyproject.toml allows. It needs uv.

    python -m scripts.check_floors [more arguments for pytest]

The quick tests take a few minutes on one core, and between them use every library.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
IN_CHROMIUM = "tests/dashboard/page/test_page_in_browser.py"  # dash, plotly and bootstrap at work
QUICK_TESTS = (
    "tests/cli/test_cli.py",
    "tests/cli/test_output.py",
    "tests/dashboard/exports",
    "tests/dashboard/hosting",
    f"{IN_CHROMIUM}::test_each_slider_changes_the_cost_the_orders_the_map_and_the_traces",
    f"{IN_CHROMIUM}::test_the_tour_tells_the_story_from_live_results",
    "tests/engine/batch",
    "tests/engine/contingency",
    "tests/engine/day_ahead/test_commitment.py",
    "tests/engine/day_ahead/test_predictor.py",
    "tests/engine/dispatch",
    "tests/engine/grid",
    "tests/engine/readers",
    "tests/engine/storage",
    "tests/engine/test_geography.py",
    "tests/engine/uncertainty",
)


def main(pytest_arguments: list[str]) -> int:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        python = folder / "env" / ("Scripts" if os.name == "nt" else "bin") / "python"
        # From a copy, because setuptools would add whatever an earlier build left in the checkout.
        copy = shutil.copytree(ROOT, folder / "source", ignore=shutil.ignore_patterns(".*", "build", "*.egg-info"))
        subprocess.run(["uv", "venv", "--quiet", "--python", sys.executable, folder / "env"], check=True)
        # Only what a requirements file or the command names is direct, so pyproject.toml is given as such a file.
        floors = ["--resolution", "lowest-direct", "--requirements", "pyproject.toml", "--extra", "test"]
        subprocess.run(["uv", "pip", "install", "--python", python, *floors, "."], cwd=copy, check=True)
        own_cache = os.environ | {"EMBERLINE_CACHE": str(folder / "cache")}
        tests = [python, "-m", "pytest", *QUICK_TESTS, *pytest_arguments]
        return subprocess.run(tests, cwd=ROOT, env=own_cache).returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
