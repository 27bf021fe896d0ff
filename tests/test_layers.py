"""Imports run one way, and no module reaches for another's private names."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import diagkit

ROOT = Path(diagkit.__file__).parent
# Each folder or module may import those on earlier lines. "diagkit" is the top package.
LAYERS = [
    ["errors"],
    ["arrays", "display", "spreadsheet", "course", "jupyter"],
    ["data", "design"],
    ["models"],
    ["measures", "recipe"],
    ["plots"],
    ["live"],
    ["explorers", "reporting"],
    ["workbench"],
    ["diagkit"],
    ["practice"],
    ["grading", "opening"],
    ["site"],
    ["commands"],
    ["__main__"],
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}
TREES = {
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): (
        ast.parse(path.read_text(encoding="utf-8"))
    )
    for path in ROOT.rglob("*.py")
}


def imports(module):
    """The modules of the package that this one imports, even inside a function or for types."""
    found = set()
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            found |= {name if name in TREES else node.module for name in names}
    return found & TREES.keys()


def layer(module):
    return [*module.split("."), "diagkit"][1]


def private_names(tree):
    """The private names that a module defines, and those that it uses of other objects."""
    defined, used = set(), set()
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef):
            defined.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            defined.add(node.id)
        elif isinstance(node, ast.ImportFrom):
            used |= {alias.name for alias in node.names}
        elif isinstance(node, ast.Attribute):
            if ast.unparse(node.value) not in ("self", "cls", "super()"):
                used.add(node.attr)
            elif isinstance(node.ctx, ast.Store):
                defined.add(node.attr)
    return [{n for n in names if n[0] == "_" and n[-1] != "_"} for names in (defined, used)]


def test_every_folder_imports_only_those_below_it():
    # The top package offers practice to users, on first use.
    upwards = [
        f"{module} imports {other}"
        for module in TREES.keys() - {"diagkit"}
        for other in imports(module)
        if layer(other) != layer(module) and HEIGHT[layer(other)] >= HEIGHT[layer(module)]
    ]
    assert upwards == []


def test_no_modules_import_each_other():
    TopologicalSorter({module: imports(module) for module in TREES.keys() - {"diagkit"}}).prepare()


def test_no_module_uses_the_private_names_of_another():
    names = {module: private_names(tree) for module, tree in TREES.items()}
    ours = set().union(*(defined for defined, _ in names.values())) - {"_replace"}  # of namedtuple
    reaching = {module: used & ours - defined for module, (defined, used) in names.items()}
    assert {module: used for module, used in reaching.items() if used} == {}
