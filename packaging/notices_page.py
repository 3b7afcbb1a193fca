"""Write docs/notices.md from the checks in the source. A test holds it up to date."""

import ast
import re
from pathlib import Path
from textwrap import fill
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs" / "notices.md"
PREFACE = """# Notices

Every notice by its code, with the start of its message unless it is only a note.
[Questions](questions.md) explains the kinds. A *doubt* is a question where an answer would move a
headline figure by over 1%, and otherwise a note. `packaging/notices_page.py` writes this page.
"""
KINDS = ("question", "doubt", "correction", "limitation", "note")
# The heading for each package of the source, and for the step of that name.
AREAS = {
    "Data": ("reading", "records", "data"),
    "Preparation": ("preparation",),
    "Exposure": ("exposure",),
    "Tables": ("tables", "mortality", "standard"),
    "Comparison": ("adherence", "comparison"),
    "Model and graduation": ("modelling", "model", "graduation"),
    "Life tables": ("lifetable", "life_table"),
    "Trends": ("trends",),
    "Basis and values": ("basis", "valuation", "values"),
    "Survival analysis": ("survival",),
}
OTHER = "Files, reports and comparisons of studies"
VARIES = "(The message is that of the fault found.)"
GAP, LONGEST = "…", 110


class Check(NamedTuple):
    area: str
    kinds: tuple[str, ...]
    code: str
    message: str
    place: str


def checks():
    for path in sorted((ROOT / "mortdesk").rglob("*.py")):
        tree, parts = ast.parse(path.read_text(encoding="utf-8")), path.relative_to(ROOT).parts
        if path.name == "notices.py" and parts[1] == "core":
            continue
        package = parts[2] if parts[1] == "steps" else parts[1]
        area = next((name for name, packages in AREAS.items() if package in packages), OTHER)
        makers = {
            alias.asname or alias.name: alias.name
            for node in ast.walk(tree)
            if isinstance(node, ast.ImportFrom) and node.module == "mortdesk.core.notices"
            for alias in node.names
            if alias.name in (*KINDS, "Notice")
        }
        for call in (node for node in ast.walk(tree) if isinstance(node, ast.Call)):
            if kinds := tuple(makers[name] for name in _called(call.func, tree) if name in makers):
                code = getattr(call.args[0], "value", None) if call.args else None
                message = _words(call.args[1], tree) if call.args[1:] else ""
                yield Check(area, kinds, code, _start(message), f"{'/'.join(parts)}:{call.lineno}")


def _called(node, tree):
    """The functions that a call may be to, where it chooses between two."""
    if isinstance(node, ast.IfExp):
        return [*_called(node.body, tree), *_called(node.orelse, tree)]
    if not isinstance(node, ast.Name):
        return []
    chosen = _value(node, tree)
    return _called(chosen, tree) if isinstance(chosen, ast.IfExp) else [node.id]


def _value(name, tree):
    """What was last assigned to a name, in its own function or else in the module."""
    scopes = (
        scope
        for scope in ast.walk(tree)
        if isinstance(scope, ast.FunctionDef) and scope.lineno <= name.lineno <= scope.end_lineno
    )
    nodes = [*tree.body, *(node for scope in scopes for node in ast.walk(scope))]
    assigned = (
        node
        for node in nodes
        if isinstance(node, ast.Assign) and node.end_lineno < name.lineno
        if any(getattr(target, "id", "") == name.id for target in node.targets)
    )
    last = max(assigned, key=lambda node: node.lineno, default=None)
    return last and last.value


def _words(node, tree):
    """The text that an expression gives, with a gap for whatever varies."""
    match node:
        case ast.Constant(value=str(text)):
            return text
        case ast.JoinedStr(values=parts):
            return "".join(_words(part, tree) for part in parts)
        case ast.FormattedValue(value=value) | ast.IfExp(body=value):
            return _words(value, tree)
        case ast.BinOp(left=left, op=ast.Add(), right=right):
            return _words(left, tree) + _words(right, tree)
        case ast.Call(func=ast.Name(id="counted"), args=[_, noun, *plural]):
            return f"{GAP} {_words(plural[0], tree) if plural else _words(noun, tree) + 's'}"
        case ast.Name() if value := _value(node, tree):
            return _words(value, tree)
    return GAP


def _start(message):
    message = re.sub(rf"{GAP}(?:[s%]?[\s,:–]*{GAP})*s?", GAP, " ".join(message.split()))
    message = re.sub(rf" ?\({GAP}\)", "", message)
    sentence = re.match(r".{30,}?[.?](?= |$)|.*", message)[0]
    return sentence if len(sentence) <= LONGEST else sentence[:LONGEST].rpartition(" ")[0] + GAP


def text():
    found = {}
    for check in checks():
        first = found.setdefault(check.code, check)
        found[check.code] = first._replace(kinds=(*first.kinds, *check.kinds))
    page = PREFACE
    for area in (*AREAS, OTHER):
        page += f"\n## {area}\n\n| code | kind | says |\n| --- | --- | --- |\n"
        every = [check for check in found.values() if check.area == area]
        own = [check for check in every if set(check.kinds) != {"note"}]
        for check in sorted(own, key=lambda each: (min(map(KINDS.index, each.kinds)), each.code)):
            kinds = " or ".join(kind for kind in KINDS if kind in check.kinds)
            says = check.message.replace("|", "\\|") if check.message != GAP else VARIES
            page += f"| `{check.code}` | {kinds} | {says} |\n"
        notes = sorted(f"`{check.code}`" for check in every if check not in own)
        page += "\n" + fill(f"Notes: {', '.join(notes)}.", 100, break_on_hyphens=False) + "\n"
    return page


if __name__ == "__main__":
    PAGE.write_text(text(), encoding="utf-8", newline="\n")
