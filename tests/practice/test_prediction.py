import pytest

from diagkit.errors import DataError
from diagkit.practice import predict

CHOICES = ("h < 1", "Because <b>."), ("h = 1", "No.")


def test_each_choice_folds_its_own_verdict_and_text_stays_text():
    first, second = predict("Which?", *CHOICES, answer="A")._repr_html_().split("<details")[1:]
    assert "h &lt; 1" in first and "Right" in first and "Because &lt;b&gt;." in first
    assert "Not quite" in second and "Right" not in second


def test_the_plain_text_gives_no_answer_away():
    assert repr(predict("Which?", *CHOICES, answer="A")) == repr(
        predict("Which?", *CHOICES, answer="B")
    )


def test_a_faulty_question_is_refused():
    with pytest.raises(DataError, match="one of A, B"):
        predict("Which?", *CHOICES, answer="C")
    with pytest.raises(DataError, match="pair"):
        predict("Which?", "up", "no", answer="A")
