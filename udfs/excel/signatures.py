"""A catalogued function's parameters as VBA can declare them."""

from __future__ import annotations

from typing import NamedTuple

from ..declaration import MAX_REPEATS, Function

MAX_HELP = 255

# The reserved identifiers of [MS-VBAL] 3.3.5.2, then the names that the wrappers' own bodies use.
_RESERVED_WORDS = """
    abs addressof and any array as attribute boolean byref byte byval call case cbool cbyte ccur cdate cdbl cdec cdecl
    cint circle clng clnglng clngptr close const csng cstr currency cvar cverr date debug decimal declare defbool
    defbyte defcur defdate defdbl defdec defint deflng deflnglng deflngptr defobj defsng defstr defvar dim do doevents
    double each else elseif empty end endif enum eqv erase event exit false fix for friend function get global gosub
    goto if imp implements in input inputb int integer is lbound len lenb let like lineinput local lock long longlong
    longptr loop lset me mod new next not nothing null on open option optional or paramarray preserve print private pset
    public put raiseevent redim rem resume return rset scale seek select set sgn shared single spc static stop string
    sub tab then to true type typeof ubound unlock until variant wend while with withevents write xor
    activeworkbook application err failed range thisworkbook xlpy
"""
_RESERVED = frozenset(_RESERVED_WORDS.split())


class Parameter(NamedTuple):
    name: str
    help: str
    optional: bool


def parameters(function: Function) -> list[Parameter]:
    """A repeated argument becomes numbered optional ones, since VBA cannot mix Optional with ParamArray."""
    found = []
    for argument in function.arguments:
        if argument.repeats:
            names = [f"{argument.name.removesuffix('s')}{i}" for i in range(1, MAX_REPEATS + 1)]
        else:
            names = [argument.name + "_" * (argument.name.lower() in _RESERVED)]
        found += [Parameter(name, shortened(argument.help), argument.optional) for name in names]
    return found


def shortened(text: str) -> str:
    """Help that the function wizard accepts."""
    plain = text.replace("`", "")
    return plain if len(plain) <= MAX_HELP else plain[: MAX_HELP - 3].rpartition(" ")[0] + "..."


def category(function: Function) -> str:
    return f"xlrisk: {function.topic}"
