"""Prediction questions: commit to an answer with a click, then read why it is right or wrong."""

from __future__ import annotations

from dataclasses import dataclass
from html import escape
from string import ascii_uppercase

from diagkit.errors import DataError

# Plain <details> with inline styles: it needs no kernel, and survives an untrusted notebook.
_BOX = "border-left:4px solid #0072B2;padding:0.2em 0.9em;margin:0.3em 0;line-height:1.45"
_CHOICE = "border:1px solid #999999;border-radius:5px;padding:0.25em 0.7em;margin:0.3em 0"


@dataclass(frozen=True, repr=False)
class Prediction:
    question: str
    choices: tuple[tuple[str, str], ...]
    answer: str

    def __repr__(self) -> str:
        lines = [
            f"  {letter}. {choice}"
            for letter, (choice, _) in zip(ascii_uppercase, self.choices, strict=False)
        ]
        return "\n".join([f"Predict: {self.question}", *lines])

    def _repr_html_(self) -> str:
        parts = [f"<p><strong>Predict.</strong> {escape(self.question)}</p>"]
        for letter, (choice, why) in zip(ascii_uppercase, self.choices, strict=False):
            verdict = "✓ Right." if letter == self.answer else "✗ Not quite."
            parts.append(
                f'<details style="{_CHOICE}"><summary style="cursor:pointer">'
                f"{letter}. {escape(choice)}</summary>"
                f"<div><strong>{verdict}</strong> {escape(why)}</div></details>"
            )
        classes = "diagkit-predict tex2jax_ignore mathjax_ignore"
        return f'<div class="{classes}" style="{_BOX}">{"".join(parts)}</div>'


def predict(question: str, *choices: tuple[str, str], answer: str) -> Prediction:
    """A multiple-choice question. Each choice is (text, feedback); `answer` is "A", "B", ...

    All text is shown as typed, so write symbols in Unicode and not in LaTeX.

    question: what is asked.
    choices: two or more pairs of a text and its feedback.
    answer: the letter of the right one.

    >>> dk.practice.predict("Does h depend on y?", ("Yes", "No."), ("No", "Right."), answer="B")
    Predict: Does h depend on y?
      A. Yes
      B. No
    """
    letters = list(ascii_uppercase[: len(choices)])
    if len(choices) < 2 or any(isinstance(c, str) or len(c) != 2 for c in choices):
        raise DataError("A prediction needs two or more choices, each a pair (text, feedback).")
    if answer not in letters:
        raise DataError(f"answer must be one of {', '.join(letters)}, not {answer!r}.")
    return Prediction(question, choices, answer)
