"""What each homework task expects, one module for each assignment.

Expected values come from the library's general code, and the results of known mistakes are made
from those, so that nothing here can be pasted as an answer. Students' notebooks store the names
of the tasks, so a name never changes.
"""

from diagkit.practice.answers import PropertyTask
from diagkit.practice.assignments import hw01, hw02, hw03, hw04, hw05, hw06, hw07, hw08, hw10, hw11
from diagkit.practice.functions import FunctionTask

TASKS: dict[str, FunctionTask | PropertyTask] = {
    f"{module.__name__.rpartition('.')[2]}.{name}": task
    for module in (hw01, hw02, hw03, hw04, hw05, hw06, hw07, hw08, hw10, hw11)
    for name, task in module.TASKS.items()
}
