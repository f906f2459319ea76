"""The rules of the package's layout, read from its source. A failure lists every breach."""

import ast
import graphlib
import re
import string
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGE = "pvlib_course"
PATHS = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in sorted((ROOT / PACKAGE).rglob("*.py"))
}
TREES = {module: ast.parse(path.read_text("utf-8")) for module, path in PATHS.items()}
PUBLIC = [module for module in PATHS if "._" not in module]

METHODS = {"fit", "swarm", "bayes", "features", "shading", "temperature", "rating"}
DATA = {"io", "datasets"}
# A part imports from its own layer and earlier ones. The methods and the data stay apart.
LAYERS = [
    {"_core"},
    {PACKAGE, "curve", "roots", "diode", "clean", "_orientation", "_start", "_strays"},
    METHODS | DATA,
    {"analysis"},
    {"batch", "_pool"},
    {"teaching", "cli"},
]
LAYER = {name: number for number, layer in enumerate(LAYERS) for name in layer}


def hold(rule, breaches):
    if breaches := list(dict.fromkeys(breaches)):
        pytest.fail("\n  ".join([f"{rule} Breaches: {len(breaches)}", *breaches]), pytrace=False)


def place(module, node):
    return f"{PATHS[module].relative_to(ROOT)}:{node.lineno}"


def part(module):
    """The name directly below the package, such as "fit"."""
    return module.removeprefix(f"{PACKAGE}.").partition(".")[0]


def package_of(module):
    return module if PATHS[module].name == "__init__.py" else module.rpartition(".")[0]


def source_of(module, node):
    """The full name of the module after `from`."""
    if not node.level:
        return node.module
    base = package_of(module).rsplit(".", node.level - 1)[0]
    return f"{base}.{node.module}" if node.module else base


def imports(root):
    """(importer, imported, place) of each import from `root`, those inside functions too."""
    for module, tree in TREES.items():
        for node in ast.walk(tree):
            targets = []
            if isinstance(node, ast.Import):
                targets = [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                source = source_of(module, node)
                names = [f"{source}.{alias.name}" for alias in node.names]
                targets = [name if name in PATHS else source for name in names]
            for target in targets:
                if target.partition(".")[0] == root:
                    yield module, target, place(module, node)


def test_imports_run_one_way():
    hold("Every part has a place in LAYERS.", [m for m in PATHS if part(m) not in LAYER])
    breaches, needs = [], {}
    for module, target, where in imports(PACKAGE):
        importer, imported = part(module), part(target)
        pair = {importer, imported}
        if LAYER[imported] > LAYER[importer] or (pair & METHODS and pair & DATA):
            breaches.append(f"{where}: {importer} imports {imported}")
        if importer != imported:
            needs.setdefault(importer, set()).add(imported)
    hold("Imports run one way.", breaches)
    graphlib.TopologicalSorter(needs).prepare()  # names any cycle within a layer


def test_no_package_imports_anothers_private_module():
    breaches = []
    for module, target, where in imports(PACKAGE):
        owner = target.partition("._")[0]
        if target not in PATHS:
            breaches.append(f"{where}: {target} is not a file; is it an old path?")
        elif owner != target and part(target) != "_core":
            beside = package_of(module) == owner
            within = owner != PACKAGE and module.startswith(f"{owner}.")
            if not (beside or within):
                breaches.append(f"{where}: imports {target}")
    hold("No package imports another's private module, _core aside.", breaches)


def test_numba_is_imported_in_few_files():
    users = {module: where for module, _, where in imports("numba")}
    users.pop(f"{PACKAGE}._core.jit")
    parts = [part(module) for module in users]
    hold(
        "Only _core/jit.py, one file of swarm and one of bayes import numba.",
        [
            where
            for module, where in users.items()
            if part(module) not in ("swarm", "bayes") or parts.count(part(module)) > 1
        ],
    )


def note_fields():
    """The fields in the wording of each code."""
    sections = tomllib.loads((ROOT / PACKAGE / "_core/notes.toml").read_text("utf-8"))
    fields = {}
    for section in sections.values():
        for entries in section.values():
            for code, wording in entries.items():
                assert code not in fields, f"notes.toml has {code} twice"
                names = [name for _, name, _, _ in string.Formatter().parse(wording) if name]
                fields[code] = {re.match(r"\w+", name)[0] for name in names}
    return fields


def note_calls():
    for module, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Call) and ast.unparse(node.func) in ("note", "_core.note"):
                yield module, node


def written_codes(node):
    """The codes of `note("a")` or `note("a" if ... else "b")`, and none of `note(variable)`."""
    if isinstance(node, ast.IfExp):
        return written_codes(node.body) + written_codes(node.orelse)
    return [node.value] if isinstance(node, ast.Constant) else []


def test_notes_are_made_as_the_catalogue_words_them():
    fields, breaches = note_fields(), []
    for module, call in note_calls():
        given = {keyword.arg for keyword in call.keywords}
        for code in written_codes(call.args[0]):
            start = f"{place(module, call)}: {code}"
            if code not in fields:
                breaches.append(f"{start} is not in notes.toml")
            elif None not in given and given != fields[code]:  # None stands for **values
                breaches.append(f"{start} takes {sorted(fields[code])}, not {sorted(given)}")
    hold("A note has a code of the catalogue, and exactly its fields.", breaches)


def test_every_code_is_used():
    used = set()
    for module, call in note_calls():
        # A code that comes in a variable is written somewhere in the same file.
        nodes = ast.walk(TREES[module])
        constants = (node.value for node in nodes if isinstance(node, ast.Constant))
        used.update(written_codes(call.args[0]) or constants)
    hold("Every code of notes.toml is used.", [code for code in note_fields() if code not in used])


def definition(module, name):
    """(module, node) of the function or class of this package that `name` means there, if any."""
    for node in reversed(TREES[module].body):  # the last one counts, as after overloads
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and node.name == name:
            return module, node
        if isinstance(node, ast.ImportFrom) and source_of(module, node) in TREES:
            for alias in node.names:
                if (alias.asname or alias.name) == name and source_of(module, node) != module:
                    return definition(source_of(module, node), alias.name)
    return None


def functions(module, name):
    """The function `name`, or the public methods of that class, inherited ones included."""
    if not (found := definition(module, name)):
        return
    home, node = found
    if isinstance(node, ast.FunctionDef):
        yield home, name, node
        return
    methods = {method.name: method for method in node.body if isinstance(method, ast.FunctionDef)}
    for method in methods.values():
        decorators = " ".join(map(ast.unparse, method.decorator_list))
        if not method.name.startswith("_") and not re.search("property|setter", decorators):
            yield home, f"{name}.{method.name}", method
    for base in node.bases:
        inherited = functions(home, ast.unparse(base))
        yield from (entry for entry in inherited if entry[2].name not in methods)


def public_names(module):
    for node in TREES[module].body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and not node.name.startswith("_"):
            yield node.name
        elif isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__":
            yield from ast.literal_eval(node.value)


def missing_sections(function):
    text = ast.get_docstring(function) or ""
    present = re.findall(r"(?m)^(\w+)\n-{3,}$", text.replace("Yields\n", "Returns\n"))
    arguments = {node.arg for node in ast.walk(function.args) if isinstance(node, ast.arg)}
    returned = ast.unparse(function.returns) if function.returns else "unknown"
    needed = {
        "Parameters": bool(arguments - {"self", "cls"}),
        "Returns": returned not in ("None", "NoReturn"),
        "Examples": True,
    }
    missing = [section for section, needs in needed.items() if needs and section not in present]
    if "Examples" in present and ">>>" not in text:
        missing.append("code in its Examples")
    return missing


@pytest.mark.parametrize("module", PUBLIC)
def test_public_functions_have_numpydoc_docstrings(module):
    breaches = [
        f"{place(home, function)}: {label} lacks {', '.join(missing)}"
        for name in public_names(module)
        for home, label, function in functions(module, name)
        if (missing := missing_sections(function))
    ]
    hold("A public function documents its Parameters, Returns and Examples.", breaches)


def test_every_public_module_has_an_api_page():
    contents = (ROOT / "_toc.yml").read_text("utf-8")
    index = (ROOT / "chapters/api.md").read_text("utf-8")
    breaches = []
    for module in PUBLIC:
        stem = module.replace(PACKAGE, "api").replace(".", "_")
        page = ROOT / "chapters" / f"{stem}.md"
        if not page.is_file() or f".. automodule:: {module}\n" not in page.read_text("utf-8"):
            breaches.append(f"{module} needs chapters/{page.name}, with its automodule")
        if f"file: chapters/{stem}\n" not in contents:
            breaches.append(f"_toc.yml lacks chapters/{stem}")
        if module != PACKAGE and f"({page.name})" not in index:
            breaches.append(f"chapters/api.md has no link to {page.name}")
    hold("Every public module has a page in the API reference.", breaches)
