"""What a Python file holds, found by parsing it and never by running it."""

import ast
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from apportion.errors import InputError
from apportion.models.attachments import Attachments, is_file

MAX_SOURCE_BYTES = 20_000_000


@dataclass(frozen=True)
class Signature:
    """`parameters` maps those that can be passed by name to their default, where that is a plain number.

    certain: no decorator stands between these parameters and the caller.
    returns: the keys of the dictionaries that it visibly returns.
    """

    name: str
    parameters: dict[str, float | None]
    required: tuple[str, ...]
    positional_only: tuple[str, ...]
    takes_any: bool
    certain: bool
    returns: tuple[str, ...]


def parse(data: bytes, name: str) -> ast.Module:
    if len(data) > MAX_SOURCE_BYTES:
        raise InputError(f'"{name}" is over {MAX_SOURCE_BYTES // 10**6} MB. Keep its data in another file.', "file")
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(data, name)
    except SyntaxError as error:
        place = f'"{name}", line {error.lineno}' if error.lineno else f'"{name}"'
        raise InputError(f"{place}: {error.msg}. Mend it in your editor, and save it as UTF-8.", "file") from error
    except (ValueError, RecursionError, MemoryError) as error:
        raise InputError(f'"{name}" cannot be read as Python. Choose a .py file.', "file") from error


def signatures(tree: ast.Module) -> dict[str, Signature]:
    return {node.name: _signature(node) for node in tree.body if isinstance(node, ast.FunctionDef)}


def may_define(tree: ast.Module, name: str) -> bool:
    """Whether the name could come from anything but a plain `def`: an import, an assignment, a class."""
    for node in ast.walk(tree):
        if isinstance(node, ast.alias) and (node.asname or node.name) in (name, "*"):
            return True
        if isinstance(node, ast.Name) and node.id == name and isinstance(node.ctx, ast.Store):
            return True
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and node.name == name:
            return True
    return False


def read_sources(main: Path) -> tuple[Attachments, list[str]]:
    """The file and the modules beside it that it imports, however indirectly; and the other files they name."""
    folder, sources = main.parent, Attachments()
    named: dict[str, None] = {}
    waiting = [main]
    while waiting:
        path = waiting.pop()
        if path.relative_to(folder).as_posix() in sources:
            continue
        (name,) = sources.add(path, folder, "file")
        tree = parse(sources[name].data, name)
        for parts in _imports(tree, path.relative_to(folder).parts[:-1]):
            waiting += _module_files(folder, parts)
        named.update(dict.fromkeys(_named_files(tree, folder)))
    return sources, [name for name in named if name not in sources]


def _imports(tree: ast.Module, package: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            root = package[: max(len(package) - node.level + 1, 0)] if node.level else ()
            module = (*root, *(node.module.split(".") if node.module else ()))
            yield from ((*module, alias.name) for alias in node.names)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("import_module", "__import__")):
            yield from (tuple(text.split(".")) for text in _texts(node) if text.replace(".", "_").isidentifier())


def _module_files(folder: Path, parts: tuple[str, ...]) -> Iterator[Path]:
    for depth in range(1, len(parts) + 1):
        stem = folder.joinpath(*parts[:depth])
        yield from filter(is_file, (stem / "__init__.py", stem.parent / f"{stem.name}.py"))


def _named_files(tree: ast.Module, folder: Path) -> Iterator[str]:
    for text in _texts(tree):
        path = Path(text)
        if len(text) < 260 and not path.anchor and ".." not in path.parts and is_file(folder / path):
            yield path.as_posix()


def _texts(tree: ast.AST) -> Iterator[str]:
    return (node.value for node in ast.walk(tree) if isinstance(node, ast.Constant) and isinstance(node.value, str))


def _signature(function: ast.FunctionDef) -> Signature:
    given = function.args
    ordered = [*given.posonlyargs, *given.args]
    defaults = [None] * (len(ordered) - len(given.defaults)) + [*given.defaults, *given.kw_defaults]
    every = {item.arg: default for item, default in zip([*ordered, *given.kwonlyargs], defaults, strict=True)}
    positional = tuple(item.arg for item in given.posonlyargs)
    return Signature(
        name=function.name,
        parameters={name: _number(default) for name, default in every.items() if name not in positional},
        required=tuple(name for name, default in every.items() if default is None),
        positional_only=positional,
        takes_any=given.kwarg is not None,
        certain=not function.decorator_list,
        returns=tuple(dict.fromkeys(_returned_keys(function))),
    )


def _number(default: ast.expr | None) -> float | None:
    try:
        value = ast.literal_eval(default) if default else None
        return value if type(value) in (int, float) else None
    except (ValueError, TypeError):
        return None


def _returned_keys(node: ast.AST) -> Iterator[str]:
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Return) and isinstance(child.value, ast.Dict):
            keys = (key.value for key in child.value.keys if isinstance(key, ast.Constant))
            yield from (key for key in keys if isinstance(key, str))
        elif isinstance(child, ast.Return) and isinstance(child.value, ast.Call):
            if ast.unparse(child.value.func) == "dict":
                yield from (word.arg for word in child.value.keywords if word.arg)
        elif not isinstance(child, ast.FunctionDef | ast.ClassDef):
            yield from _returned_keys(child)
