"""Practice with feedback: prediction questions for the lessons, answer checks for the homework."""

from diagkit.practice.checking import check, task_data
from diagkit.practice.prediction import predict

__all__ = ["check", "predict", "task_data"]
