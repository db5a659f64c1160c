import re
from pathlib import Path

MANUAL = Path(__file__).parents[2] / "docs" / "your-data.md"


def test_the_manuals_examples_run_in_order(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"```python\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    assert examples
    names = {}
    for example in examples:
        exec(example, names)
    assert names["grid"].has_coordinates
