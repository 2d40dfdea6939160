"""xlwings' real Windows call layer, in a process of its own, where pywin32 alone is replaced if need be.

Off Windows `xw.func` and its kin are stubs that do nothing, so calling a decorated function would prove nothing.
"""

import atexit
import ctypes
import datetime
import functools
import importlib
import io
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from types import SimpleNamespace
from unittest import mock

OMITTED = -2147352572
_RANGE_IID = "{00020846-0000-0000-C000-000000000046}"
_PYWIN32 = (
    "pythoncom pywintypes win32api win32con win32event win32gui win32process win32timezone win32com win32com.client "
    "win32com.server win32com.server.dispatcher win32com.server.policy win32com.server.util"
)


class ComRange:
    """A Range object, as pywin32 shows one."""

    def __init__(self, value, value2, areas):
        self.Value, self.Value2, self.Areas = value, value2, SimpleNamespace(Count=areas)
        self.Row = self.Column = 1
        self.Rows = self.Columns = SimpleNamespace(Count=1)

    @property
    def Worksheet(self):
        return mock.MagicMock()

    @property
    def _oleobj_(self):
        attributes = SimpleNamespace(iid=sys.modules["pywintypes"].IID(_RANGE_IID))
        return SimpleNamespace(GetTypeInfo=lambda: SimpleNamespace(GetTypeAttr=lambda: attributes))


def call_udf(module, name, arguments):
    return _process().submit(_call_udf, module, name, arguments).result()


def imported(module):
    """The VBA that Import Functions writes, and the help that it registers for each function."""
    return _process().submit(_imported, module).result()


@functools.cache
def _process():
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), initializer=_load_windows_layer)
    atexit.register(pool.shutdown)
    return pool


def _load_windows_layer():
    import xlwings as xw

    if sys.platform != "win32":
        _replace_pywin32(xw)
    importlib.import_module("xlrisk_udfs.excel.shortcut").install()


def _unwrap(value):
    """A mock would keep a record of every call, which takes longer than most worksheet functions."""
    raise ValueError("not a Python object")


def _replace_pywin32(xw):
    for name in _PYWIN32.split():
        sys.modules[name] = mock.MagicMock(__file__=name)
        parent, _, child = name.rpartition(".")
        if parent:
            setattr(sys.modules[parent], child, sys.modules[name])
    sys.modules["pywintypes"].TimeType = type("TimeType", (datetime.datetime,), {})
    sys.modules["pywintypes"].IID = str
    sys.modules["win32com.server.util"].unwrap = _unwrap
    for name in ("CDispatch", "DispatchBaseClass"):
        setattr(sys.modules["win32com.client"], name, type(name, (), {}))
    with mock.patch.multiple(ctypes, create=True, oledll=mock.DEFAULT, windll=mock.DEFAULT, PyDLL=mock.DEFAULT):
        windows = importlib.import_module("xlwings._xlwindows")
    xw.engines.add(xw.Engine(impl=windows.engine))
    xw.engines.active = xw.engines["excel"]
    udfs = importlib.import_module("xlwings.udfs")
    xw.func, xw.arg, xw.ret = udfs.xlfunc, udfs.xlarg, udfs.xlret


def _call_udf(module, name, arguments):
    from xlwings.com_server import XLPython

    return XLPython().CallUDF(module, name, arguments)


def _imported(name):
    from xlwings.udfs import generate_vba_wrapper, get_udf_module

    module, source = get_udf_module(name, None), io.StringIO()
    generate_vba_wrapper(name, module, source, SimpleNamespace(Name="model.xlsm"))
    found = {key: value.__xlfunc__ for key, value in vars(module).items() if hasattr(value, "__xlfunc__")}
    help_texts = {key: (f["category"], f["ret"]["doc"], [a["doc"] for a in f["args"]]) for key, f in found.items()}
    return '#Const App = "Microsoft Excel"\n' + source.getvalue(), help_texts
