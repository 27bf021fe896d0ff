"""What goes back to a learning platform: its own gradebook with the marks, and the feedback."""

from __future__ import annotations

import codecs
import csv
import io
import re
import zipfile
from pathlib import Path

from diagkit.errors import DataError, listing
from diagkit.grading.marks import Row
from diagkit.grading.submissions import safe_name

_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_ASSIGNMENT_COLUMN = {"canvas": r".+ \(\d+\)", "blackboard": r".+\] *\|\d+"}
# The columns that can tell who a student is when the download did not come from this platform.
_OTHER_IDS = ("SIS User ID", "SIS Login ID", "Student ID", "Username", "ID number", "Email address")


class PlatformGradebook:
    """A gradebook or worksheet, as Canvas, Moodle or Blackboard exports it."""

    def __init__(self, path: Path, assignment: str, column: str | None = None) -> None:
        self.path = path
        self._read()
        self.header = [name.strip() for name in self.table[0]]
        if "ID" in self.header[:3] and "Section" in self.header:
            self.platform, self._ids = "canvas", self.header.index("ID")
        elif any(re.fullmatch(_ASSIGNMENT_COLUMN["blackboard"], name) for name in self.header):
            self.platform, self._ids = "blackboard", self._index("Username")
        elif self.header[0] == "Identifier" or (
            column and all(re.fullmatch(r"\D+\d+", line[0]) for line in self.table[1:] if line)
        ):
            self.platform, self._ids = "moodle", 0
        else:
            raise DataError(
                f"{path} is not a gradebook from Canvas or Blackboard, or a grading worksheet from "
                "Moodle. For a worksheet that is not in English, name its grades with --column."
            )
        self._marks = self._index(column) if column else self._usual_column(assignment)
        self._lines = [line for line in self.table[1:] if len(line) > max(self._marks, self._ids)]
        self.maximum, self._decimal = self._maximum()

    def line_of(self, row: Row) -> list[str] | None:
        student = row.submission
        if student.platform != self.platform:
            columns = [i for i, name in enumerate(self.header) if name in _OTHER_IDS]
            found = [x for x in self._lines if any(x[i : i + 1] == [student.id] for i in columns)]
        elif self.platform == "moodle":
            found = [x for x in self._lines if re.sub(r"^\D+", "", x[0]) == student.id]
        else:
            found = [x for x in self._lines if x[self._ids] == student.id]
        return found[0] if len(found) == 1 else None

    def late(self, row: Row) -> bool | None:
        """Moodle tells this in the worksheet, not in the download."""
        line = self.line_of(row)
        if self.platform != "moodle" or line is None or "Status" not in self.header:
            return None
        return re.search(r"\blate\b", line[self._index("Status")]) is not None

    def write(self, path: Path, rows: list[Row]) -> list[str]:
        """Write a copy with the finished marks in it, and say what was done."""
        totals = [row.out_of for row in rows if row.points]
        out_of = max(sorted(totals, reverse=True), key=totals.count, default=self.maximum)
        left: dict[str, list[str]] = {}
        for row in rows:
            line = self.line_of(row)
            if line is None:
                reason = f"not found in {self.path.name}"
            elif not row.finished:
                reason = "not finished"
            elif row.out_of != out_of:
                reason = f"not marked out of {out_of:g}"
            elif line[self._marks].strip().upper() == "EX":
                reason = "excused"
            else:
                mark = round(row.so_far * self.maximum / out_of, 2) if out_of else 0
                line[self._marks] = f"{mark:g}".replace(".", self._decimal)
                continue
            left.setdefault(reason, []).append(row.submission.name)
        with path.open("w", encoding=self._encoding, newline="") as file:
            csv.writer(file, delimiter=self._delimiter, lineterminator=self._ending).writerows(
                self.table
            )
        done = len(rows) - sum(map(len, left.values()))
        said = [f"Marks to upload: {path} ({done} in the column {self.header[self._marks]!r})"]
        if self.maximum != out_of:
            said.append(f"They were scaled from {out_of:g} to the platform's {self.maximum:g}.")
        return said + [
            f"Left as they were, {why}: {listing(names, 30)}." for why, names in left.items()
        ]

    def _read(self) -> None:
        try:
            content = self.path.read_bytes()
            marks = {
                codecs.BOM_UTF8: "utf-8-sig",
                codecs.BOM_UTF16_LE: "utf-16",
                codecs.BOM_UTF16_BE: "utf-16",
            }
            self._encoding = next((marks[m] for m in marks if content.startswith(m)), "utf-8")
            text = content.decode(self._encoding)
            first = text.partition("\n")[0]
            self._ending = "\r\n" if first.endswith("\r") else "\n"
            self._delimiter = max(",;\t", key=lambda d: len(next(csv.reader([first], delimiter=d))))
            self.table = list(csv.reader(io.StringIO(text, newline=""), delimiter=self._delimiter))
        except (UnicodeError, csv.Error):
            self.table = []
        if not self.table or not self.table[0]:
            raise DataError(
                f"{self.path} is not a CSV file as a platform exports it. Export it again."
            )

    def _index(self, name: str) -> int:
        """A column by its whole heading, or by its title without what the platform adds."""
        found = [i for i, heading in enumerate(self.header) if name in (heading, _title(heading))]
        if len(found) != 1:
            count = "several columns" if found else "no column"
            raise DataError(
                f"{self.path} has {count} {name!r}. It has: {listing(self.header, 40)}."
            )
        return found[0]

    def _usual_column(self, assignment: str) -> int:
        if self.platform == "moodle":
            return self._index("Grade")
        number = re.match(r"hw0*(\d+)", assignment)
        words = (
            rf"(hw|homework|assignment|problem set)[ _#-]*0*{number[1]}(?!\d|\.\d)"
            if number
            else re.escape(assignment)
        )
        columns = [
            name for name in self.header if re.fullmatch(_ASSIGNMENT_COLUMN[self.platform], name)
        ]
        found = [name for name in columns if re.search(words, _title(name), re.IGNORECASE)]
        if len(found) != 1:
            raise DataError(
                f"Say with --column which column of {self.path} is for {assignment}: "
                f"{listing(map(repr, found or columns), 40)}."
            )
        return self.header.index(found[0])

    def _maximum(self) -> tuple[float, str]:
        """The column's full marks, and the file's decimal sign."""
        if self.platform == "canvas":
            texts = [line[self._marks] for line in self._lines if "Points Possible" in line[0]]
        elif self.platform == "moodle":
            texts = [text for line in self._lines for text in line[self._marks + 1 :][:1]]
        else:
            texts = re.findall(r"\[[^\]]*: *([\d.,]+)", self.header[self._marks])
        if not texts or not _NUMBER.fullmatch(texts[0].strip()):
            raise DataError(
                f"{self.path} gives no number of points for {self.header[self._marks]!r}."
            )
        maximum = float(texts[0].replace(",", "."))
        if not maximum:
            raise DataError(f"{self.header[self._marks]!r} is worth 0 points in {self.path}.")
        return maximum, "," if "," in texts[0] else "."


def _title(heading: str) -> str:
    return re.sub(r" \(\d+\)$| *\[[^\]]*\] *\|\d+$", "", heading)


def write_feedback_zip(path: Path, rows: list[Row], root: Path) -> None:
    """Each student's page, under a name by which the platform finds that student's submission."""
    page = f"{path.stem}.html"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for row in rows:
            student = row.submission
            file = row.file or next(iter(student.files), None)
            if student.platform == "canvas" and file and file.order:
                # Canvas reads the first two numbers as the student and the attachment.
                numbers = f"{student.id}_{file.order}_"
                name = file.parts[0].partition(numbers)[0] + numbers + page
            elif student.platform == "moodle":
                plain = re.sub(r"[_/\\]", " ", student.name)
                name = f"{plain}_{student.id}_assignsubmission_file/{page}"
                if file and file.parts[0].startswith(
                    f"{plain}_{student.id}_assignsubmission_file_"
                ):
                    name = name.replace("_file/", "_file_/")  # as before Moodle 4.1
            else:
                name = f"{safe_name(student.id)}/{page}"
            archive.write(root / row.feedback, name)
