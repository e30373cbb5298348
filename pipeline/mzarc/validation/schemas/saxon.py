"""Starts Saxon, once a process, also where the address space is limited.

From version 13 its virtual machine reserves 32 GiB of addresses, and ends the process if `ulimit -v` forbids that.
Saxon has no setting for the size, but GraalVM's C interface has, and Saxon takes a machine that is already running.
"""

import ctypes
import os
from functools import cache
from typing import Any

from mzarc.errors import UsageError

_GIB = 2**30
_AMPLE = 64 * _GIB
"""A limit that leaves the rest of the process as much room as Saxon takes."""
_RUNNING = "_ZN14SaxonProcessor13jvmCreatedCPPE"
_MACHINE = "_ZN14SaxonProcessor11sxn_environE"


class _Parameters(ctypes.Structure):
    """GraalVM's `graal_create_isolate_params_t`, as far as its version 1 goes."""

    _fields_ = (("version", ctypes.c_int), ("reserved_address_space_size", ctypes.c_size_t))


@cache
def processor() -> Any:
    import saxonche

    if (limit := _address_limit()) < _AMPLE:
        _start_within(limit, saxonche.__file__)
    saxon = saxonche.PySaxonProcessor(license=False)
    for feature, value in (("allowedProtocols", ""), ("standardErrorOutputFile", os.devnull)):
        saxon.set_configuration_property(f"http://saxon.sf.net/feature/{feature}", value)
    return saxon


def _address_limit() -> int:
    try:
        import resource
    except ImportError:
        return _AMPLE
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return _AMPLE if limit == resource.RLIM_INFINITY else limit


def _start_within(limit: int, library: str) -> None:
    from importlib.metadata import version

    major = int(version("saxonche").partition(".")[0])
    if major < 13 or (major == 13 and _start(ctypes.CDLL(library), limit // 4)) or limit >= 40 * _GIB:
        return
    raise UsageError(
        f"Saxon, which runs the Schematron rules, cannot start in {limit / _GIB:.1f} GiB of address space. "
        "Raise `ulimit -v` to 40 GiB, which is reserved and not used, or run `pip install 'saxonche<13'`."
    )


def _start(library: ctypes.CDLL, size: int) -> bool:
    """Start the machine with `size` bytes of addresses. False if this build of Saxon gives no way to."""
    try:
        running, machine = ctypes.c_int.in_dll(library, _RUNNING), ctypes.c_void_p.in_dll(library, _MACHINE)
        create, allocate = library.graal_create_isolate, library.calloc
    except (ValueError, AttributeError):
        return False
    if running.value:
        return True
    isolate, thread = ctypes.c_void_p(), ctypes.c_void_p()
    if create(ctypes.byref(_Parameters(1, size)), ctypes.byref(isolate), ctypes.byref(thread)):
        return False
    allocate.restype = ctypes.c_void_p
    machine.value = allocate(3, ctypes.sizeof(isolate))  # Saxon's `sxnc_environment`, which must outlive Python
    (ctypes.c_void_p * 3).from_address(machine.value)[:] = [isolate.value, thread.value, thread.value]
    running.value = 1
    return True
