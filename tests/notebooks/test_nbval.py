"""Every lesson gives the outputs that it stores."""

import pytest

from tests.notebooks.running import WITH_CODE, nbval


@pytest.mark.parametrize("path", WITH_CODE, ids=lambda path: path.stem)
def test_lesson_reproduces_its_outputs(path):
    result = nbval(path)
    assert result.returncode == 0, result.stdout
    assert "skipped" not in result.stdout.splitlines()[-1]
