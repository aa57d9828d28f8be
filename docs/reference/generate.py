"""Write the Python reference from the docstrings. The source is parsed, so no extra is needed."""

import ast
import re
import textwrap
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path

HERE = Path(__file__).resolve().parent
PAGES = {
    "library": ("starg", "starg.errors"),
    "client": ("starg_service.client", "starg_service.plots"),
    "algebra": ("starg.star", "starg.groups"),
    "models": ("starg_models", "starg_models.errors"),
}
_SHOWN_METHODS = ("__call__", "__getitem__")
_ELSEWHERE = {("starg", name) for name in ("RecordError", "StargError", "StarG")}
_CODE = re.compile("code = ")
_Definition = ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef


@cache
def parse(module: str) -> ast.Module | None:
    path = module.replace(".", "/")
    files = [*HERE.parents[1].glob(f"*/{path}.py"), *HERE.parents[1].glob(f"*/{path}/__init__.py")]
    return ast.parse(files[0].read_text(encoding="utf-8")) if files else None


def find(module: str, name: str) -> tuple[str, _Definition] | None:
    """The function or class that a name means in a module, and the module that defines it."""
    tree = parse(module)
    for node in ast.walk(tree) if tree else ():
        if isinstance(node, _Definition) and node.name == name and not node.col_offset:
            return module, node
        if isinstance(node, ast.ImportFrom) and any(alias.name == name for alias in node.names):
            return find(node.module or "", name)
    return None


def public_names(tree: ast.Module) -> list[str]:
    for node in tree.body:
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__":
            return sorted(ast.literal_eval(node.value), key=lambda name: name[0].isupper())
    return [node.name for node in tree.body if isinstance(node, ast.ClassDef)]


def markdown(docstring: str | None) -> str:
    text = re.sub(r":\w+:`~?([^`]+)`", r"`\1`", docstring or "").replace("``", "`")
    paragraphs = []
    for paragraph in text.split("\n\n"):
        title, _, rest = paragraph.partition("\n")
        if title in ("Args:", "Raises:", "Attributes:"):
            items = re.sub(r"^(\S[^:\n]*):", r"- `\1`:", textwrap.dedent(rest), flags=re.M)
            paragraph = f"{title}\n\n{items}"
        elif title.startswith((">>>", "    ")):
            paragraph = f"```\n{textwrap.dedent(paragraph)}\n```"
        paragraphs.append(re.sub(r"^::$|(?<=:):$", "", paragraph))
    return "\n\n".join(filter(None, paragraphs))


def signature(name: str, node: ast.FunctionDef | ast.AsyncFunctionDef) -> str:
    if any(ast.unparse(mark).endswith("property") for mark in node.decorator_list):
        return name
    arguments = re.sub(r"^(self|cls)(, |$)", "", ast.unparse(node.args))
    returns = f" -> {ast.unparse(node.returns)}" if node.returns and node.name != "__init__" else ""
    return f"{'async ' * isinstance(node, ast.AsyncFunctionDef)}{name}({arguments}){returns}"


def members(module: str, node: ast.ClassDef) -> dict[str, tuple[ast.stmt, str]]:
    """Each field and method with its text. A public class has those of its private bases too."""
    found: dict[str, tuple[ast.stmt, str]] = {}
    for base in map(ast.unparse, node.bases):
        home, parent = find(module, base) or ("", None)
        if isinstance(parent, ast.ClassDef) and (module, node) in PUBLIC and base not in NAMES:
            found |= members(home, parent)
    for member, after in pairwise([*node.body, ast.Pass()]):
        if isinstance(member, ast.AnnAssign):
            text = ast.literal_eval(after.value) if isinstance(after, ast.Expr) else ""
            found[ast.unparse(member.target)] = member, " ".join(text.split())
        elif isinstance(member, ast.FunctionDef | ast.AsyncFunctionDef):
            found[member.name] = member, ast.get_docstring(member) or ""
    return found


def describe(module: str, node: _Definition, seen: set[_Definition]) -> Iterator[str]:
    """A function, or a class and then the project's classes that its fields hold."""
    seen.add(node)
    yield f"### {node.name}"
    if not isinstance(node, ast.ClassDef):
        yield from (f"`{signature(node.name, node)}`", markdown(ast.get_docstring(node)))
        return
    own, fields, methods, held = members(module, node), [], [], []
    start, about = own.get("__init__", [None])[0], markdown(ast.get_docstring(node))
    if isinstance(start, ast.FunctionDef) and "Build it with" not in about:
        yield f"`{signature(node.name, start)}`"
    yield about
    yield from (f"`{ast.unparse(line)}`" for line in node.body if _CODE.match(ast.unparse(line)))
    for name, (member, text) in own.items():
        if name.startswith("_") and not (name in _SHOWN_METHODS and text):
            continue
        if isinstance(member, ast.AnnAssign):
            kind = re.sub(r"^Annotated\[(.*?), .*", r"\1", ast.unparse(member.annotation))
            fields.append(f"- `{name}: {kind}` {markdown(text)}".rstrip())
            held += [find(module, word) for word in re.findall(r"[A-Z]\w+", kind)]
        elif isinstance(member, ast.FunctionDef | ast.AsyncFunctionDef):
            methods += [f"#### {node.name}.{name}", f"`{signature(name, member)}`", markdown(text)]
    yield from ("\n".join(fields), *methods)
    for part in held:
        if part and part[1] not in seen and part not in PUBLIC:
            yield from describe(*part, seen)


def page(modules: tuple[str, ...]) -> str:
    parts = [f"# {' and '.join(modules)}", "Made from the docstrings by `make reference`."]
    seen: set[_Definition] = set()
    for module in modules:
        parts += [f"## {module}", markdown(ast.get_docstring(TREES[module]))]
        for name in public_names(TREES[module]):
            if (found := find(module, name)) and (module, name) not in _ELSEWHERE:
                parts += describe(*found, seen)
    return "\n\n".join(filter(None, parts)) + "\n"


TREES = {name: tree for names in PAGES.values() for name in names if (tree := parse(name))}
NAMES = {name for tree in TREES.values() for name in public_names(tree)}
PUBLIC = [find(module, name) for module, tree in TREES.items() for name in public_names(tree)]

if __name__ == "__main__":
    for title, modules in PAGES.items():
        (HERE / f"{title}.md").write_text(page(modules), encoding="utf-8")
