"""The inputs, outputs and tables of simulations of @RISK."""

from __future__ import annotations

import functools
from dataclasses import replace

from xlrisk import Copula, checks
from xlrisk.errors import XlriskError

from ....cells import Cell
from ....cells.values import PassThrough
from ...functions.atrisk import compound, correlation
from ...functions.atrisk.distributions import LAWS, MODIFIERS, PARAMETERS, TABLES, Law
from ...functions.lanes import cell_by_cell
from ...functions.laws import as_cell
from ...functions.registry import column_of
from ...model import values as v
from ...model.book import Formula
from ...model.references import area_at
from ...model.signals import Refused
from ...model.syntax import Call, Name, Node, Reference, walk
from ...model.values import Value
from .. import meanings as m
from ..binding import Binder, form
from ..meanings import Meaning
from ..program import Group
from ..terms import Act, Apply, Frame, Loop, Read, Site, Term, constant, if_known
from .properties import LABELS, Properties, label, name_of, padded, require_count, split

_TITLES = {f"RISK{title.upper()}": title for title in LAWS}
_SWITCHED_OFF = "the workbook's settings may switch correlations off, but xlrisk applies them"


def _is_static(binder: Binder, properties: Properties) -> bool:
    return binder.program.setting.mode != "trials" or "RISKLOCK" in properties


def _as_written(formula: Formula, name: Cell) -> tuple[str, str]:
    return "=" + formula.text.replace("_xll.", ""), label(name)


@form("|".join(_TITLES))
def distribution(binder: Binder, node: Call) -> Meaning:
    title, site, (plain, properties) = _TITLES[node.name], binder.site(node), split(binder, node)
    names = PARAMETERS[title]
    require_count(binder, node, plain, len(names), len(names), ", ".join(names))
    if _is_static(binder, properties) and properties.get("RISKSTATIC"):
        return binder.value(properties["RISKSTATIC"][0])
    bound = [binder.cells if name in TABLES else binder.first for name in names]
    parameters = [binder.shared(bind(given)) for bind, given in zip(bound, plain, strict=True)]
    law = Law(title, tuple(name for name in MODIFIERS if name in properties))
    bounds = [term for name in law.modifiers for term in padded(binder, properties[name], len(MODIFIERS[name]))]
    if _is_static(binder, properties):
        return Apply(law.central, *parameters, *bounds, is_single=True)

    def describe(formula: Formula, name: Cell, *numbers: Cell) -> tuple[str, str]:
        if not numbers or not all(isinstance(number, float) for number in numbers):
            return _as_written(formula, name)
        return f"Risk{title}({', '.join(f'{number:.10g}' for number in numbers)})", label(name)

    matrix = properties.get("RISKCORRMAT")
    u = binder.uniforms(site) if matrix is None else _correlated(binder, matrix)
    value = Apply(law.quantile, u, *parameters, *bounds, is_single=True)
    shown = [] if bounds or set(names) & set(TABLES) else parameters
    return binder.recorded(site, describe, value, name_of(binder, properties), *shown)


def _correlated(binder: Binder, arguments: list[Node]) -> Term:
    """Inputs that name one matrix and instance are joined by the Gauss copula with those rank correlations."""
    if not 2 <= len(arguments) <= 3:
        raise Refused("RiskCorrmat needs a matrix and a position; write RiskCorrmat(C10:G14, 1)")
    if binder.is_severity:
        raise Refused("the severity of RiskCompound cannot be correlated; take RiskCorrmat out")
    book, found = binder.program.book, binder.shared(binder.area(arguments[0]))
    is_switched_off = book.setting("_AtRisk_SimSetting_CorrelationEnabledState") not in (None, 1)

    def draws(frame: Frame, cell: int, found: Value, cells: Value, position: Value, instance: Value) -> Value:
        area, name = area_at(v.same(found)), v.first(v.same(instance))
        if area is None:
            raise Refused(f"the matrix of RiskCorrmat is {v.first(found)}; give it a range", "#VALUE!")
        address = book.address(area)

        def made() -> Copula:
            copula, doubt = correlation.copula_of(address, cells[..., 0])
            for text in filter(None, (_SWITCHED_OFF * is_switched_off, doubt)):
                frame.notice(cell, text)
            return copula

        try:
            copula = v.cached(("matrix", area), made)
            place = checks.whole("position", v.first(v.same(v.truncated(position))), high=copula.dim)
        except (XlriskError, PassThrough) as error:
            raise Refused(as_cell("RiskCorrmat", error).message) from None
        return frame.joined(cell, f"{address} {v.text_of(name).casefold()}", copula, place)

    def run(frame: Frame, *given: Value) -> Value:
        return cell_by_cell(functools.partial(draws, frame), given, len(frame.members))

    def refuse(found: Value, _: Value) -> Value:
        area = area_at(found)
        raise Refused(
            f"its correlations in {book.address(area) if area else 'a range'} differ by trial; make them constant"
        )

    cells = binder.shared(Read(found, False))
    uniforms = Act(run, found, cells, *padded(binder, arguments[1:], 2), is_single=True, varies=True).holding(3)
    return if_known([cells], uniforms, Apply(refuse, found, cells, is_single=True))


@form("RISKCOMPOUND")
def compound_(binder: Binder, node: Call) -> Meaning:
    site, (plain, properties) = binder.site(node), split(binder, node, LABELS | {"RISKSHIFT", "RISKSTATIC"})
    require_count(binder, node, plain, 2, 4, "frequency, severity, [deductible], [limit]")
    is_static = _is_static(binder, properties)
    if is_static and properties.get("RISKSTATIC"):
        return binder.value(properties["RISKSTATIC"][0])
    terms = binder.first(plain[0]), *padded(binder, plain[2:], 2), *padded(binder, properties.get("RISKSHIFT", []), 1)
    total = Loop(functools.partial(compound.compound, is_static), (), _severity(binder, site, plain[1]), *terms)
    total.is_single = True
    return binder.recorded(site, _as_written, total, name_of(binder, properties))


def _severity(binder: Binder, site: Site, node: Node) -> Term:
    """A cell whose own formula holds a distribution is drawn again for each amount. Any other keeps its one value."""
    inner = replace(binder, path=(*binder.path, f"({site.stream})"), depth=binder.depth + 1, is_severity=True)
    if not isinstance(node, Reference | Name):
        return inner.first(node)

    def borrowed(later: Binder, found: Value) -> Term:
        area = area_at(found)
        other = binder.program.anchored_at(area) if area and area.is_cell else None
        if not other or isinstance(other.tree, str):
            return later.first(node)
        if not any(getattr(part, "name", "") in (*_TITLES, "RISKCOMPOUND") for part in walk(other.tree)):
            return later.first(node)
        again = replace(later, group=Group.of(other), as_array=other.kind != "plain").first(other.tree)
        return Apply(lambda amount, _: amount, again, binder.first(node), is_single=True)

    return m.cells_of(inner.later(borrowed, m.source_of(binder.bind(node))))


@form("RISKOUTPUT|MODELREF")
def mark(binder: Binder, node: Call) -> Meaning:
    """Both are worth 0. ModelRef is how @RISK's hidden sheets point at a cell."""
    return constant(0.0)


@form("RISKMAKEINPUT")
def make_input(binder: Binder, node: Call) -> Meaning:
    site, (plain, properties) = binder.site(node, draws=False), split(binder, node, LABELS)
    require_count(binder, node, plain, 1, 1, "formula")
    value = binder.value(plain[0]) if binder.as_array else binder.first(plain[0])
    return binder.recorded(site._replace(stream=f"made {site.call}"), _as_written, value, name_of(binder, properties))


@form("RISKCURRENTSIM", 0, 0)
def current_simulation(binder: Binder, node: Call) -> Meaning:
    return constant(float(binder.program.setting.scenario))


@form("RISKSIMTABLE")
def simulation_table(binder: Binder, node: Call) -> Meaning:
    plain, setting = split(binder, node, LABELS)[0], binder.program.setting
    require_count(binder, node, plain, 1, 1, "values")

    def run(frame: Frame, values: Value) -> Value:
        cells, which = column_of([values]), setting.scenario
        for cell in range(len(frame.members)) if setting.mode == "trials" else ():
            frame.notice(cell, f"RiskSimtable takes value {which} of {len(cells)}; --simulation picks another")
        if which > len(cells):
            return v.failure("#VALUE!", f"this is simulation {which}, and RiskSimtable has {len(cells)} values")[
                ..., None
            ]
        return cells[which - 1 : which]

    return Act(run, binder.cells(plain[0]), is_single=True)
