import runpy
from pathlib import Path

import pytest
from matplotlib.image import imread

EXAMPLES = Path(__file__).parents[2] / "examples" / "tuning"


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
@pytest.mark.filterwarnings("ignore:`optuna.terminator`:FutureWarning")
@pytest.mark.parametrize("script", sorted(EXAMPLES.glob("*.py")), ids=lambda p: p.stem)
def test_each_example_draws_its_plot(script, tmp_path):
    runpy.run_path(str(script))["main"](tmp_path)
    (plot,) = tmp_path.glob("*.png")
    assert imread(plot).std() > 0
