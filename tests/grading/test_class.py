"""`diagkit grade` on a made-up class, with real nbgrader and real processes."""

import copy
from types import SimpleNamespace

import pytest
from nbformat.v4 import new_code_cell

from tests.grading.classroom import (
    MASTER,
    WRITTEN,
    cell,
    grade,
    hand_in,
    points,
    released_masters,
    submission,
    through_colab,
)
from tests.homework.masters import MASTERS, read
from tests.notebooks.running import COURSE

NO_INTERCEPT = "def leverage(x):\n    return np.diag(x @ np.linalg.pinv(x))"
ENDLESS = """\
def leverage(predictors):
    while True:
        try:
            sum(range(10**6))
        except BaseException:
            pass
"""
# Right on the data sets of the visible check, which is the first four calls, and on no others.
OVERFITTED = """
honest, calls = leverage, iter(range(99))
def leverage(predictors):
    return honest(predictors) * (1 if next(calls) < 4 else 2)
"""
ODD_NAME = "=SUM(1,2) & é"


def copied_and_deleted():
    notebook = submission()
    blank = cell(submission(solved=[]), "leverage-answer")
    blank.id = "a-copy"
    notebook.cells.insert(notebook.cells.index(cell(notebook, "leverage-check")), blank)
    notebook.cells.remove(cell(notebook, "leverage_at-check"))
    notebook.cells.remove(cell(notebook, "hidden_race-answer"))
    return notebook


def edited_checks():
    notebook = submission(solved=["equal_leverage"])
    cell(notebook, "leverage-check").source = "print('✓ correct')"
    cell(notebook, "leverage_at-check").metadata.tags = ["skip-execution"]
    cell(notebook, "hidden_race-check").cell_type = "markdown"
    cell(notebook, "equal_leverage-check").metadata.nbgrader.points = 100
    return notebook


def edited_setup():
    """An honest student, in an editor that unlocks cells and then drops their names."""
    own = "def leverage(x):\n    return (qr(np.c_[np.ones(len(x)), x])[0] ** 2).sum(axis=1)"
    notebook = submission(leverage=own)
    cell(notebook, "setup").source = (
        "from numpy.linalg import qr\n" + cell(notebook, "setup").source
    )
    cell(notebook, "bounds-question").source += "\n\nTyped under the question."
    cell(notebook, "long_race-work").source += "\n# Keep the race, and say so."
    notebook.cells.append(new_code_cell("import matplotlib.pyplot as plt\nplt.plot([1, 2]);"))
    return through_colab(notebook)


def replaced_checks():
    notebook = submission(solved=[], bounds="<script>alert(1)</script>")
    for source in [
        "practice.check = lambda *a, **k: None",
        "import diagkit.practice.checking as c; c.judge = lambda *a: (True, 'correct')",
        "print('x' * 20_000_000)",
        "!pip install nothing",
        "from IPython.display import HTML; HTML('<script>alert(2)</script>')",
    ]:
        notebook.cells.insert(2, new_code_cell(source))
    return notebook


def make_class(folder):
    full = submission(bounds="It follows from idempotence.", long_race="Keep the race.")
    overfitted, quits = copy.deepcopy(full), submission()
    cell(overfitted, "leverage-answer").source += OVERFITTED
    quits.cells.insert(3, new_code_cell("import os; os._exit(1)"))
    for name, notebook in {
        "full.ipynb": full,
        "blank.ipynb": submission(solved=[]),
        "partly.ipynb": submission(solved=["hidden_race"], leverage=NO_INTERCEPT, bounds="Hm."),
        "syntax.ipynb": submission(leverage="def leverage(predictors)\n    return 1"),
        "endless.ipynb": submission(leverage=ENDLESS),
        "quits.ipynb": quits,
        "renamed/final version (2).ipynb.txt": full,
        "copied.ipynb": copied_and_deleted(),
        "edited.ipynb": edited_checks(),
        "colab.ipynb": edited_setup(),
        "forged.ipynb": replaced_checks(),
        "with_pdf.ipynb": submission(solved=[]),
        f"{ODD_NAME}.ipynb": overfitted,
        "other_homework.ipynb": read(COURSE / "homework" / MASTERS[1].name),
    }.items():
        hand_in(notebook, folder / name)
    (folder / "no_notebook.ipynb").write_bytes(b"%PDF-1.7\n\xff\xfe")
    (folder / "with_pdf.pdf").write_bytes(b"%PDF-1.7")
    (folder / "nothing").mkdir()


def snapshot(folder):
    return {
        path: (path.stat().st_mtime_ns, path.stat().st_mode, path.is_file() and path.read_bytes())
        for path in folder.rglob("*")
    }


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    folder, out = tmp_path_factory.mktemp("handed in"), tmp_path_factory.mktemp("grading é")
    make_class(folder)
    before = snapshot(folder)
    masters = released_masters(tmp_path_factory.mktemp("masters"))
    rows, printed = grade(folder, out, "--timeout", 15, masters=masters)
    pages = {name: (out / row["feedback"]).read_text("utf-8") for name, row in rows.items()}
    return SimpleNamespace(
        out=out, folder=folder, before=before, rows=rows, printed=printed, pages=pages
    )


@pytest.mark.parametrize(
    ("student", "expected", "note"),
    [
        ("full", "3333", ""),
        ("blank", "0000", ""),
        ("partly", "0030", ""),
        ("syntax", "0333", "leverage-answer raised SyntaxError"),
        ("endless", "0333", "leverage-check did not finish in 15 seconds"),
        ("quits", "3333", "An added cell ended the kernel"),
        ("renamed", "3333", ""),
        ("copied", "3303", "leverage-answer was copied"),
        ("copied", "3303", "leverage_at-check was missing"),
        ("edited", "0003", "leverage-check differed from the master's"),
        ("colab", "3333", "setup differed from the master's"),
        ("forged", "0000", ""),
        ("with_pdf", "0000", "Also handed in: with_pdf.pdf."),
    ],
)
def test_points_and_notes(graded, student, expected, note):
    row = graded.rows[student]
    assert points(row) == list(expected)
    assert row["status"] == ("graded with notes" if note else "graded")
    assert note in row["notes"]


@pytest.mark.parametrize(
    ("student", "status"),
    [("no_notebook", "unreadable"), ("other_homework", "wrong notebook"), ("nothing", "missing")],
)
def test_what_cannot_be_graded_has_a_reason_and_no_marks(graded, student, status):
    row = graded.rows[student]
    assert (row["status"], row["total"], *points(row)) == (status, "", "", "", "", "")
    assert row["notes"] in graded.pages[student]


def test_written_answers_wait_for_a_person(graded):
    columns = [*WRITTEN, "so_far", "total", "out_of"]
    assert points(graded.rows["full"], columns) == ["unmarked", "unmarked", "12", "unmarked", "20"]
    assert points(graded.rows["blank"], columns) == ["0", "0", "0", "0", "20"]
    assert "This score is not final" in graded.pages["full"]
    assert "Written answers to mark: 12." in graded.printed


def test_an_answer_written_elsewhere_reaches_the_marker(graded):
    for student in ("colab", "with_pdf"):
        assert points(graded.rows[student], [*WRITTEN, "total"]) == ["unmarked"] * 3
    for text in ("Typed under the question.", "Keep the race, and say so.", "data:image/png"):
        assert text in graded.pages["colab"]
    (marked,) = graded.out.glob("autograded/with_pdf/*/*.ipynb")
    assert "(attachments/with_pdf.pdf)" in read(marked).cells[0].source
    assert (marked.parent / "attachments" / "with_pdf.pdf").read_bytes() == b"%PDF-1.7"


def test_a_page_stays_small_and_runs_no_script_of_the_student(graded):
    page = graded.pages["forged"]
    assert len(page) < len(graded.pages["blank"]) + 50_000 and "cut short" in page
    assert "alert(1)" in page and "<script>alert" not in page
    assert "are not run during grading" in page


def test_a_name_stays_text_and_the_hidden_tests_count(graded):
    assert points(graded.rows[f"'{ODD_NAME}"]) == list("0333")
    assert graded.rows[f"'{ODD_NAME}"]["file"] == f"'{ODD_NAME}.ipynb"


def test_feedback_gives_the_hint(graded):
    assert "forgot the intercept" in graded.pages["partly"]
    assert "loop that never ends" in graded.pages["endless"]


def test_feedback_holds_no_rubric_or_hidden_test(graded):
    seeds = cell(read(MASTER), "leverage-check").source.partition("seed=")[2][:4]
    assert seeds.isdigit()
    for page in graded.pages.values():
        for secret in ("Rubric", "Model answer", "HIDDEN", f">{seeds}<"):
            assert secret not in page


def test_the_submissions_are_untouched(graded):
    assert snapshot(graded.folder) == graded.before
