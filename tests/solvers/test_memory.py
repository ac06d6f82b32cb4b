"""The memory that a solve may plan for, and how its lack is told."""

import errno
import sys

import psutil
import pytest

from rfdesigner.core.errors import describe_failure
from rfdesigner.solvers.numerics.resources import free_bytes


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits")
@pytest.mark.parametrize(("name", "counted"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_a_cap_on_the_address_space_is_respected(name, counted):
    import resource

    cap, room = getattr(resource, name), 200e6
    before = resource.getrlimit(cap)
    resource.setrlimit(cap, (getattr(psutil.Process().memory_info(), counted) + int(room), before[1]))
    try:
        free = free_bytes()
    finally:
        resource.setrlimit(cap, before)
    assert free == pytest.approx(room, rel=0.1)


@pytest.mark.parametrize(
    "error",
    [
        MemoryError(),
        OSError(errno.ENOMEM, "Not enough space"),
        RuntimeError("can't start new thread"),
        ImportError("libgeos.so: failed to map segment from shared object"),
    ],
)
def test_a_lack_of_memory_is_no_fault_of_the_program(error):
    wrapped = RuntimeError("the library did not load")
    wrapped.__cause__ = error
    assert all("ran out of memory" in describe_failure(each) for each in (error, wrapped))
