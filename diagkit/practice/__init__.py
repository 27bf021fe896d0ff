"""Practice with feedback: predictions for the lessons, checks for the homework, and the clinic."""

from diagkit.practice.checking import check, task_data
from diagkit.practice.clinic_cases.case import clinic
from diagkit.practice.prediction import predict

__all__ = ["check", "clinic", "predict", "task_data"]
