"""Write docs/controls.md. With --promise, as at a release, also freeze today's public surface."""

import argparse
import json

from tests.surface.surface import CONTROLS_PAGE, PROMISED, controls_page, describe


def as_text(surface):
    """JSON with a line for each owner, so that a diff shows what was added."""
    sections = []
    for section, entries in surface.items():
        lines = [f"  {json.dumps({k: v}, ensure_ascii=False)[1:-1]}" for k, v in entries.items()]
        sections.append(f' "{section}": {{\n' + ",\n".join(lines) + "\n }")
    return "{\n" + ",\n".join(sections) + "\n}\n"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--promise", action="store_true")
    if parser.parse_args().promise:
        PROMISED.write_text(as_text(describe()), encoding="utf-8")
    CONTROLS_PAGE.write_text(controls_page(), encoding="utf-8")
