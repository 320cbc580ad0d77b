"""Fails unless the imports in `src` point down the order of its folders, and no files form a cycle.

A name counts for the file that defines it, however it is passed on. Tests may import anything.
"""

import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

SOURCE = Path(__file__).resolve().parent.parent / "src"

# From the top down. A file counts for the longest of these that its path starts with.
ORDER = """
    internals table/arrow archive index table input sheet time spill chunk codec model search graph
    notation
""".split()

Names = tuple[str, ...]


def paths_in(tree: str) -> Iterator[tuple[Names, str]]:
    """Each path of the tree of a `use`, with the name that it gets."""
    prefixes: list[Names] = [()]
    for text, end in re.findall(r"([^{},]*)([{},])", tree + ","):
        path, _, alias = text.strip().partition(" as ")
        names = prefixes[-1] + tuple(name for name in path.split("::") if name not in ("", "self"))
        if end == "{":
            prefixes.append(names)
        elif path:
            yield names, alias or names[-1]
        if end == "}":
            prefixes.pop()


class Module:
    def __init__(self, file: Path) -> None:
        names = file.relative_to(SOURCE).with_suffix("").parts
        self.names = names[:-1] if names[-1] in ("mod", "lib") else names
        code = re.sub(r"//.*", "", file.read_text())
        code = re.split(r"#\[cfg\(.*test.*\)\]\nmod \w+ \{", code)[0]
        use = re.compile(r"^ *(pub(?:\(.*\))? )?use ([^;]*);", re.MULTILINE)
        rest = re.sub(r"pub\(.*?\)", "", use.sub("", code))
        self.aliases: dict[str, Names] = {}
        self.imports = [tuple(it.split("::")) for it in re.findall(r"\w+(?:::\w+)+", rest)]
        for visibility, tree in use.findall(code):
            for path, name in paths_in(tree):
                self.aliases[name] = path
                if not visibility or re.search(rf"(?<!mod )\b{name}\b", rest):
                    self.imports.append(path)


def resolve(modules: dict[Names, Module], start: Names, path: Names) -> Names:
    """The module that defines the end of `path`, or `start` for what is outside the crate."""
    at = start
    for position, name in enumerate(path):
        if name in ("crate", "super"):
            at = at[:-1] if name == "super" else ()
        elif (*at, name) in modules:
            at = (*at, name)
        elif (alias := modules[at].aliases.get(name, (name,)))[0] != name:
            return resolve(modules, at, alias + path[position + 1 :])
        else:
            break
    return at


def rank(names: Names) -> int:
    folders = [folder for folder in ORDER if f"{'/'.join(names)}/".startswith(f"{folder}/")]
    return ORDER.index(max(folders, key=len)) if names else -1


def faults() -> Iterator[str]:
    files = [it for it in SOURCE.rglob("*.rs") if not re.search("^bin/|tests", relative(it))]
    modules = {module.names: module for module in map(Module, sorted(files))}
    graph = {
        names: {resolve(modules, names, path) for path in module.imports} - {names}
        for names, module in modules.items()
    }
    for names, imported in graph.items():
        for other in sorted(it for it in imported if rank(it) < rank(names)):
            yield f"{'/'.join(names)} imports {'/'.join(other)}, which is above it"
    while True:
        try:
            return TopologicalSorter(graph).prepare()
        except CycleError as error:
            cycle = error.args[1][::-1]
            yield "a cycle: " + " -> ".join("/".join(names) for names in cycle)
            graph[cycle[0]].remove(cycle[1])


def relative(file: Path) -> str:
    return file.relative_to(SOURCE).as_posix()


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or None)
