"""Tell whose each file in a download is, from the names that the learning platforms give them."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePosixPath

import yaml
from bs4 import BeautifulSoup

from diagkit.errors import DataError
from diagkit.grading.downloads import CannotRead, File
from diagkit.grading.submissions import Submission

# An anonymous assignment has no name, and `anon_<letters>` for the id.
_CANVAS = re.compile(
    r"(?:(?P<name>[^A-Z]*?)_)??(?P<late>LATE_)?(?P<id>[1-9]\d*|anon_[A-Za-z0-9]+)_"
    r"(?:(?P<attachment>[1-9]\d*)_(?P<file>.+)|(?P<typed>text|link)\.html)"
)
_MOODLE = re.compile(r"(?P<name>.*?)_(?P<id>\d+)_assignsubmission_(?P<part>[a-z]+)_?(?P<file>.*)")
_BLACKBOARD = re.compile(
    r"(?P<whose>.+?_.+?)_attempt_(?P<time>\d{4}(?:-\d\d){5})(?:_(?P<file>.+)|\.txt)"
)
_GRADESCOPE = "submission_metadata.yml"
_RECEIPT = re.compile(r"Name: *(?P<name>.*) \((?P<id>[^()]+)\)\s*$", re.MULTILINE)
_RECEIPT_TEXT = re.compile(r"^Submission Field:(.*?)^Comments:(.*?)^Files:", re.M | re.S)
_NOTHING_TYPED = re.compile(r"There (is|are) no student .* for this assignment\.")


def sort_by_student(files: list[File], zipped: bool) -> list[Submission]:
    """One submission for each student. Files under other names, added by hand, count too."""
    files = _unwrapped(files, zipped)
    students: dict[str, Submission] = {}
    for platform in (_gradescope, _moodle, _blackboard, _canvas, _plain):
        taken = set()
        for file, found in platform(files):
            taken.add(file.parts)
            if found:
                student = students.setdefault(found.key, replace(found, files=[], typed=[]))
                student.files += [each for each in found.files if each.open]
                student.typed += found.typed
                student.former_names = student.former_names | {_plain_name(file)}
        files = [file for file in files if file.parts not in taken]
    return sorted(students.values(), key=lambda student: (student.name, student.id))


Sorted = Iterator[tuple[File, Submission | None]]


def _unwrapped(files: list[File], zipped: bool) -> list[File]:
    """Without the one folder around everything, unless that is a student's own."""
    tops = {file.parts[0] for file in files}
    inside = [replace(file, parts=file.parts[1:]) for file in files if len(file.parts) > 1]
    if len(tops) != 1 or _MOODLE.fullmatch(files[0].parts[0]) or not inside:
        return files
    names = {file.parts[0] for file in inside}
    marked = any(p.fullmatch(name) for p in (_CANVAS, _MOODLE, _BLACKBOARD) for name in names)
    students = {f.parts[0] for f in inside if len(f.parts) > 1 or f.name.endswith(".ipynb")}
    return inside if (zipped and len(students) > 1) or marked or _GRADESCOPE in names else files


def _canvas(files: list[File]) -> Sorted:
    found = [
        (f, m) for f in files if f.open and (m := _CANVAS.fullmatch(f.path)) and len(f.parts) == 1
    ]
    names, numbers = defaultdict(set), defaultdict(list)
    for _, match in found:
        names[match["id"]].add(match["name"])
        numbers[match["id"]].append(match["attachment"])
    for file, match in found:
        # Names such as ann_2026_10_hw.ipynb fit the pattern too, but would make two students one.
        if len(names[match["id"]]) > 1 or len(set(numbers[match["id"]])) < len(
            numbers[match["id"]]
        ):
            continue
        student = Submission(match["name"] or match["id"], platform="canvas", id=match["id"])
        if match["typed"] == "text":
            student.typed = [_text_of(file)]
        else:
            number, late = int(match["attachment"] or 0), bool(match["late"])
            name = match["file"] or "link.html"
            student.files = [replace(file, name=name, order=number, late=late)]
        yield file, student


def _moodle(files: list[File]) -> Sorted:
    for file in files:
        if match := _MOODLE.fullmatch(file.parts[0]):
            student = Submission(match["name"], platform="moodle", id=match["id"])
            name = file.name if len(file.parts) > 1 else match["file"]
            if match["part"] == "onlinetext" and name == "onlinetext.html":
                student.typed = [_text_of(file)]
            else:
                student.files = [replace(file, name=name)]
            yield file, student


def _blackboard(files: list[File]) -> Sorted:
    found = [(f, m) for f in files if len(f.parts) == 1 and (m := _BLACKBOARD.fullmatch(f.name))]
    receipts = {m["whose"]: _RECEIPT.search(_text_of(f)) for f, m in found if not m["file"]}
    for file, match in found:
        # The title and the user's name may both hold underscores, and only the receipt tells.
        receipt, user = receipts.get(match["whose"]), match["whose"].rpartition("_")[2]
        name, user = (receipt["name"], receipt["id"]) if receipt else (user, user)
        student = Submission(name, platform="blackboard", id=user)
        if match["file"]:
            order = int(match["time"].replace("-", ""))
            student.files = [replace(file, name=match["file"], order=order)]
        elif fields := _RECEIPT_TEXT.search(text := _text_of(file)):
            student.typed = [_NOTHING_TYPED.sub("", "".join(fields.groups())).strip()]
        else:
            student.typed = [text]  # a receipt in another language
        yield file, student


def _gradescope(files: list[File]) -> Sorted:
    listing = next((file for file in files if file.path == _GRADESCOPE), None)
    if listing is None:
        return
    try:
        records = yaml.load(listing.read(), yaml.BaseLoader)
        groups = {
            folder: [
                (each[":name"], each.get(":sid") or each[":email"])
                for each in record[":submitters"]
            ]
            for folder, record in records.items()
        }
    except (CannotRead, yaml.YAMLError, AttributeError, KeyError, TypeError):
        raise DataError(f"{_GRADESCOPE} does not list the submitters as expected.") from None
    yield listing, None
    for file in files:
        for name, number in groups.get(file.parts[0], []):
            yield file, Submission(name, [file], "gradescope", number)


def _plain(files: list[File]) -> Sorted:
    for file in files:
        yield file, Submission(_plain_name(file), [file])


def _plain_name(file: File) -> str:
    """A student's name where no platform is known: the folder's, or the file's less its ending."""
    if len(file.parts) > 1 or not file.open:
        return file.parts[0]
    return PurePosixPath(file.parts[0]).stem.removesuffix(".ipynb")


def _text_of(file: File) -> str:
    try:
        text = file.read().decode("utf-8-sig", "replace")
    except CannotRead as problem:
        return f"{file.name} {problem}."
    if not file.name.endswith(".html"):
        return text
    page = BeautifulSoup(text, "html.parser")
    for tag, attribute in (("a", "href"), ("img", "src")):
        for element in page.find_all(tag):
            element.insert_after(f" [{element.get(attribute, '')!s:.200}]")
    for element in page.find_all(["p", "div", "br", "li", "tr", "h1", "h2", "h3"]):
        element.insert_after("\n")
    return re.sub(r"\s*\n\s*", "\n", page.get_text()).strip()
