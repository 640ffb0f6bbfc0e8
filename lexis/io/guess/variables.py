"""The variables that one table holds, such as deaths beside a population."""

from dataclasses import replace

from lexis._core.arrays import some
from lexis._core.spelling import option
from lexis.errors import LexisError
from lexis.io.counts.table import Table
from lexis.io.formats.grid import Declared
from lexis.io.labels import vocabulary
from lexis.io.labels.vocabulary import label_word, total_or_unknown

_BY_DIRECTION = ("migrants", "season")
_ALIKE = ("population", "exposure")


def _variable(table: Table, name: str, label: str) -> str | None:
    declared = table.declared.get(name, Declared())
    for text in (label, *declared.translations.get(label, ())):
        way = {"in": "immigrants", "out": "emigrants"}.get(label_word(text) or "")
        if found := way or vocabulary.variable(text):
            return found if found != "migrants" else None
    return None


def _shown(table: Table, name: str) -> str:
    """The name by which the user can address a column."""
    shown = name.split("#")[0]
    own = table.declared.get(name, Declared()).names
    several = sum(each.startswith(f"{shown}#") for each in table.columns) > 1
    return own[0] if several or len(own) > 1 else shown


def _choose(table: Table, name: str, what: str) -> LexisError:
    shown, values = _shown(table, name), sorted(table.columns[name].labels)
    return LexisError(
        f"{table.origin}: the rows differ in {shown} ({some(values)}), {what}. Choose one of "
        f"them: {option('where', {shown: 'VALUE'})}."
    )


def _held(table: Table, name: str, loosely: bool) -> list[str | None]:
    """The variable of each label. One word of a label is enough if no other label has it."""
    own = table.columns[name].labels
    within = [vocabulary.variables_within(label) for label in own]
    alone = [x[0] if loosely and len(x) == 1 == within.count(x) else None for x in within]
    return [_variable(table, name, label) or word for label, word in zip(own, alone, strict=True)]


def _wanted(table: Table, name: str, held: list[str | None], holds: str | None) -> list[str]:
    """Those of a table's variables that are read."""
    known = list(dict.fromkeys(filter(None, held)))
    own = table.columns[name].labels
    if holds in (None, *_BY_DIRECTION):
        if any(not x and not total_or_unknown(label) for x, label in zip(held, own, strict=True)):
            raise _choose(table, name, "and not all of these are counts that lexis knows")
        gross = [x for x in known if x in ("immigrants", "emigrants")]
        known = (gross or [x for x in known if x == "net_migration"]) if holds else known
    else:
        known = [holds] * (holds in known)
    if not known:
        raise LexisError(
            f"{table.origin} should hold {holds}, but holds {some(own)}. Check the file, or "
            f"choose the one that is meant: {option('where', {_shown(table, name): 'VALUE'})}."
        )
    return known


def variables(table: Table, holds: str | None) -> tuple[Table, dict[str | None, Table]]:
    """The rows that are read, and those of each variable: None if the labels do not tell."""
    named = {
        name: _held(table, name, loosely=len(column.labels) > 1 or not holds)
        for name, column in table.columns.items()
        if name.startswith("variable#")
    }
    name, held = max(named.items(), key=lambda x: sum(map(bool, x[1])), default=("", []))
    if holds in _BY_DIRECTION and not any(held):
        raise LexisError(
            f"{table.origin}: migrants need a column that says in or out. Name it with "
            f"{option('columns', {'NAME': 'direction'})}, and map its labels with "
            f"{option('labels', {'direction': {'ARRIVING': 'in', 'LEAVING': 'out'}})}."
        )
    if not any(held):
        return table, {holds: replace(table, aside=())}
    if holds in _ALIKE and holds not in held:  # whether it is a mean is asked later
        held = [holds if each in _ALIKE else each for each in held]
    wanted = _wanted(table, name, held, holds)
    labels = table.columns[name].labels
    of = dict(zip(labels, held, strict=True))
    if left := some([repr(x) for x in labels if of[x] not in wanted]):
        table.facts.append(f"without {left}")
        table = table.keep(name, [of[x] in wanted for x in labels], f"other figures: {left}")
    parts: dict[str | None, Table] = {}
    for variable in wanted:
        part = table.keep(name, [of[x] == variable for x in table.columns[name].labels], None)
        own = part.columns[name].labels
        if len(own) > 1 and all(_variable(table, name, label) for label in own):
            part = part.with_column(name, own[0])  # "in" beside "In"
        parts[variable] = replace(part, aside=())
    return table, parts


def check_uniform(table: Table) -> None:
    """Refuse rows in different units or the like."""
    for name, column in table.columns.items():
        sort = name.split("#")[0]
        if len(column.labels) > 1 and sort in ("unit", "scale", "frequency", "variable", "agedef"):
            raise _choose(table, name, "and cannot be used together")
