"""Models as LP and MPS files, and state graphs as GraphML and DOT."""

import os
from functools import partial
from pathlib import Path
from typing import Any

from ...formulations.core.built import Built
from ...models.core.errors import InputError
from ...models.core.problem import Problem
from ...models.data.keys import source_paths
from ...solvers.core.solve import formulate, with_fits
from .files import Content, write_files
from .words import number, safe


def export(problem: Problem | Built, path: str | os.PathLike[str], method: str = "formulation") -> Path:
    """Write a model (.lp, .mps) or a state-decision graph (.graphml, .dot), as the file's ending says."""
    path = Path(path)
    form = path.suffix.lower().lstrip(".")
    source = problem.origin.problem if isinstance(problem, Built) else problem
    content: Content
    if form in ("lp", "mps"):
        model = (problem if isinstance(problem, Built) else formulate(problem, method)).model
        content = partial(_write_model, model, form)
    elif form in ("graphml", "dot"):
        if not hasattr(source, "graph"):
            raise InputError(f"the kind {source.kind!r} has no state graph; export it as .lp or .mps")
        fitted: Any = with_fits(source)
        content = _dot(fitted.graph()) if form == "dot" else _graphml(fitted.graph())
    else:
        raise InputError(f"{path}: the name should end in .lp, .mps, .graphml or .dot")
    return write_files({path: content}, source_paths(source))[0]


def _write_model(model: Any, form: str, path: Path) -> None:
    from pyomo.core.base.label import ShortNameLabeler

    # Names that differ only in characters that the format forbids would otherwise collide.
    labeler = ShortNameLabeler(200, "_", labeler=lambda item: _ascii(item.getname(True)))
    model.write(str(path), format=form, io_options={"labeler": labeler})


def _ascii(name: str) -> str:
    name = name.replace("[", "(").replace("]", ")").replace("'", "")
    return "".join(letter if letter.isascii() and (letter.isalnum() or letter in "()") else "_" for letter in name)


def _graphml(graph: Any) -> str:
    import networkx

    plain = networkx.convert_node_labels_to_integers(graph)
    plain.graph.clear()
    for _, attributes in plain.nodes(data=True):
        attributes.update({key: safe(value) for key, value in attributes.items() if isinstance(value, str)})
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + "\n".join(networkx.generate_graphml(plain)) + "\n"


def _dot(graph: Any) -> str:
    def label(*lines: str) -> str:
        escaped = (safe(line).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines)
        return 'label="' + "\\n".join(line.replace("\n", " ") for line in escaped) + '"'

    numbers = {node: position for position, node in enumerate(graph)}
    lines = ["digraph decisions {", "  rankdir=LR;"]
    for node, about in graph.nodes(data=True):
        if about["type"] == "state":
            text = label(f"{node.technology}, {node.condition}", f"stage {node.stage}, age {number(node.age)}")
        else:
            text = label(node.decision, number(about["spend"])) + ", shape=box"
        lines.append(f"  {numbers[node]} [{text}];")
    for start, end, chance in graph.edges(data="probability"):
        lines.append(f"  {numbers[start]} -> {numbers[end]}" + (f" [{label(number(chance, 3))}];" if chance else ";"))
    return "\n".join([*lines, "}", ""])
