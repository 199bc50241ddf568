import re
import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize("name", ["from_arrays", "own_removal_rule", "from_frames"])
def test_an_example_fits_a_screen_and_measures_less_than_it_certifies(name, capsys):
    path = EXAMPLES / f"{name}.py"
    runpy.run_path(str(path), run_name="__main__")
    risks = re.findall(r"at most ([\d.]+), measured ([\d.]+)", capsys.readouterr().out)
    assert risks
    assert all(float(measured) < float(certified) < 0.1 for certified, measured in risks)
    assert len(path.read_text(encoding="utf-8").splitlines()) <= 40
