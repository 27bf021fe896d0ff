"""Downloads and gradebooks in the platforms' formats, with nothing run."""

import json
import zipfile
from contextlib import ExitStack

import pytest

from diagkit.errors import DataError
from diagkit.grading import downloads
from diagkit.grading.attachments import stored_names
from diagkit.grading.downloads import list_download
from diagkit.grading.editions import Edition
from diagkit.grading.marks import Row, note_identical_answers
from diagkit.grading.platforms import sort_by_student
from diagkit.grading.submissions import Submission, safe_name
from diagkit.grading.upload import PlatformGradebook, write_feedback_zip
from tests.grading.classroom import MASTER, submission, zipped
from tests.homework.masters import read

EDITIONS = [Edition([read(MASTER)])]
BLANK, WORKED = json.dumps(submission(solved=[])), json.dumps(submission())
RECEIPT = """Name: Student A (s_1)
Submission Field:
There is no student submission text data for this assignment.

Comments:
See my PDF.

Files:
"""
SUBMITTERS = """submission_8:
  :submitters:
  - :name: Student A
    :sid: '007'
  - :name: Student B
    :sid:
    :email: b@example.org
"""


@pytest.fixture(params=["zip", "folder"])
def students(request, tmp_path):
    def sort(files):
        download = tmp_path / "download.zip"
        download.write_bytes(zipped(files))
        if request.param == "folder":
            zipfile.ZipFile(download).extractall(download := tmp_path / "download")
        return sort_by_student(list_download(download, tmp_path / "out", stack), download.is_file())

    with ExitStack() as stack:
        yield sort


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        (
            [
                "ann_LATE_41_900_hw_1_2_x.ipynb",
                "ann_LATE_41_901_a.pdf",
                "学生_42_text.html",
                "late.ipynb",
            ],
            [
                ("ann", "41", ["hw_1_2_x.ipynb", "a.pdf"], []),
                ("late", "late", ["late.ipynb"], []),
                ("学生", "42", [], ["Hi"]),
            ],
        ),
        (["LATE_anon_aB3_900_x.ipynb"], [("anon_aB3", "anon_aB3", ["x.ipynb"], [])]),
        (
            [
                "all/Student É_7_assignsubmission_file/x.ipynb",
                "all/Student É_7_assignsubmission_onlinetext_/onlinetext.html",
                "all/Student É_8_assignsubmission_file_y.ipynb",
            ],
            [("Student É", "7", ["x.ipynb"], ["Hi"]), ("Student É", "8", ["y.ipynb"], [])],
        ),
        (
            [
                "HW_1_s_1_attempt_2026-10-14-12-00-00.txt",
                "HW_1_s_1_attempt_2026-10-14-12-00-00_x.ipynb",
            ],
            [("Student A", "s_1", ["x.ipynb"], ["See my PDF."])],
        ),
        (
            ["export/submission_metadata.yml", "export/submission_8/x.ipynb"],
            [
                ("Student A", "007", ["x.ipynb"], []),
                ("Student B", "b@example.org", ["x.ipynb"], []),
            ],
        ),
        (
            ["ann_2026_10_x", "bob_2026_11_x", "__MACOSX/._x"],
            [(name, name, [name], []) for name in ("ann_2026_10_x", "bob_2026_11_x")],
        ),
    ],
    ids=["canvas", "anonymous", "moodle", "blackboard", "gradescope", "none"],
)
def test_each_file_goes_to_its_student(students, files, expected):
    contents = {"txt": RECEIPT, "yml": SUBMITTERS}
    found = students({name: contents.get(name[-3:], "<p>Hi</p>") for name in files})
    assert [(s.name, s.id, [f.name for f in s.files], s.typed) for s in found] == expected


def test_the_notebook_with_most_answers_is_graded_and_of_equals_the_latest(students):
    files = {
        "a_4_10_old.ipynb": WORKED,
        "a_LATE_4_11_new.ipynb": WORKED,
        "a_4_12_blank.ipynb": BLANK,
    }
    work = students(files)[0].read(EDITIONS)
    assert (work.notes, work.file.late) == (["Of 3 notebooks, new.ipynb was graded."], True)


def test_a_students_own_zip_is_opened_and_no_name_leaves_the_folder(students):
    inner = {"x.ipynb": WORKED, "../../up.py": "", "/page.html": "", "data/a.csv": "", "DATA": ""}
    work = students({"a_4_10_all.zip": zipped(inner)})[0].read(EDITIONS)
    assert list(stored_names(work)) == ["up.py", "page.html.txt", "data/a.csv", "_DATA"]


def test_too_much_is_named_and_does_not_keep_the_notebook_out(students, monkeypatch):
    monkeypatch.setattr(downloads, "MOST_FILE", 2**20)
    files = {"a/0.bin": "0" * 2**21, **{f"a/{i}.txt": "" for i in range(300)}, "a/z.ipynb": WORKED}
    work = students(files | {"b/x": ""})[0].read(EDITIONS)
    assert "0.bin is larger than 1 MB, 102 more files were past the limit" in work.notes[-1]


def test_a_link_out_of_a_students_folder_is_not_followed(tmp_path):
    (tmp_path / "in" / "a").mkdir(parents=True)
    (tmp_path / "in" / "a" / "mine.ipynb").symlink_to(MASTER)
    (found,) = sort_by_student(list_download(tmp_path / "in", tmp_path / "out", None), False)
    assert found.files == []


def test_names_that_look_alike_stay_different_students():
    ids = {safe_name(name) for name in ("a b", "a_b", "a+b", "學生", "学生")}
    assert len(ids) == 5 and all(name.isascii() for name in ids)


def row(platform, number, points, **more):
    student = Submission(f"s{number}", platform=platform, id=number)
    return Row(student, "graded", {"a": 20}, {"a": points}, **more)


CANVAS = (
    "\ufeffStudent;ID;SIS User ID;SIS Login ID;Section;"
    "Homework 10 (70);Homework 1: leverage (71);Final Score\n"
    ";;;;;;Manual Posting;\n"
    "    Points Possible;;;;;20,00;20,00;(read only)\n"
    "A, S;1;007;a;X;4,00;{};=1\nB, S;2;;b;X;;9,00;\nC, S;3;;c;X;;EX;\nD, S;4;;d;X;;1,00;\n"
)
MOODLE = (
    "Identifier,Full name,Status,Grade,Maximum Grade,Last modified (grade)\r\n"
    'Participant 1,É,Submitted for grading - 2 hours late,{},100.00,"Monday, 5 May"\r\n'
    "Participant 2,B,Submitted for grading,,100.00,-\r\nParticipant 11,K,,,100.00,-\r\n"
)
BLACKBOARD = "Last Name\tUsername\tHW1 [Total Pts: 10 Score] |664\r\nA\t1\t{}\r\nB\t2\t3\r\n"


@pytest.mark.parametrize(
    ("platform", "text", "encoding", "mark"),
    [
        ("canvas", CANVAS, "utf-8", "12,5"),
        ("moodle", MOODLE, "utf-8-sig", "62.5"),
        ("blackboard", BLACKBOARD, "utf-16", "6.25"),
    ],
    ids=["canvas", "moodle", "blackboard"],
)
def test_only_this_assignments_finished_marks_change(tmp_path, platform, text, encoding, mark):
    (tmp_path / "in.csv").write_bytes(text.format("").encode(encoding))
    rows = [row(platform, "1", 12.5), row(platform, "2", None), row(platform, "3", 5)]
    rows += [row(platform, "4", 5, stale=["a"]), row(platform, "99", 5)]
    book = PlatformGradebook(tmp_path / "in.csv", "hw01_leverage")
    said = " ".join(book.write(tmp_path / "out.csv", rows))
    assert (tmp_path / "out.csv").read_bytes() == text.format(mark).encode(encoding)
    assert "not finished: s2" in said and "s99" in said
    assert ("scaled" in said) == (platform != "canvas")
    assert [book.late(each) for each in rows[:2]] == (
        [True, False] if platform == "moodle" else [None] * 2
    )


def test_an_id_from_elsewhere_is_not_taken_for_the_platforms(tmp_path):
    (tmp_path / "in.csv").write_text(CANVAS.format(""), encoding="utf-8")
    book = PlatformGradebook(tmp_path / "in.csv", "hw01_leverage")
    assert book.line_of(row("moodle", "1", 5)) is None
    assert book.line_of(row("gradescope", "007", 5))[1] == "1"


def test_a_column_in_doubt_must_be_named(tmp_path):
    (tmp_path / "in.csv").write_text(CANVAS.format(""), encoding="utf-8")
    with pytest.raises(DataError, match="--column"):
        PlatformGradebook(tmp_path / "in.csv", "hw03_cooks_distance")
    assert PlatformGradebook(tmp_path / "in.csv", "hw03", "Homework 10").maximum == 20


def test_feedback_has_the_names_that_the_platform_reads(students, tmp_path):
    names = ["a_LATE_4_10_x.ipynb", "B b_7_assignsubmission_file/x", "C_8_assignsubmission_file_/x"]
    (tmp_path / "page").write_text("page")
    rows = [Row(s, "graded", {}, feedback="page") for s in students(dict.fromkeys(names, ""))]
    write_feedback_zip(tmp_path / "hw-feedback.zip", rows, tmp_path)
    assert zipfile.ZipFile(tmp_path / "hw-feedback.zip").namelist() == [
        "B b_7_assignsubmission_file/hw-feedback.html",
        "C_8_assignsubmission_file_/hw-feedback.html",
        "a_LATE_4_10_hw-feedback.html",
    ]


def test_identical_answers_are_noted_unless_short():
    text = "The race should stay, because nothing shows that it is wrong."
    answers = [text, text.upper().replace(" ", "\n"), text + " Or not.", "Keep it.", "Keep it."]
    rows = [row("", str(i), 1, written={"why": each}, file=i) for i, each in enumerate(answers)]
    assert note_identical_answers(rows) == 1
    assert rows[0].notes == ["The answer to why has the same text as that of s1."]
    assert [len(each.notes) for each in rows] == [1, 1, 0, 0, 0]
