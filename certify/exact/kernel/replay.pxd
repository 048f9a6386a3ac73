cimport cython

from certify.model.lines cimport Domains, Line, Sum


cdef class Replay:
    cdef readonly object kernel, clock
    cdef readonly Domains domains
    cdef readonly dict lines, sums, root_of_side
    cdef readonly list root


@cython.final
cdef class _Lesson:
    cdef Replay replay
    cdef Domains domains
    cdef object horizon
    cdef set assumed
    cdef list sides, reasons, bounds, wide_times
    cdef dict times, tight

    cpdef Line clause(self, Line conflict)
    @cython.locals(time=Py_ssize_t, side=Py_ssize_t)
    cdef Sum _resolve(self, Sum total, list times, Py_ssize_t spared)
    @cython.locals(v=Py_ssize_t, line=Line)
    cdef Sum _resolve_root(self, Sum total, Py_ssize_t spared, bint wide_only)
    cdef _root_event(self, side)
    @cython.locals(side=object)
    cdef dict _raised(self, dict terms, time)
    @cython.locals(line=Line, side=Py_ssize_t)
    cdef Line _tight_reason(self, Py_ssize_t time)
    cdef bint _is_whole(self, Line line)
    @cython.locals(total=Sum)
    cdef Line _rounded(self, Line line, time)


cdef Sum _cancelled(Sum total, Py_ssize_t side, Line reason)
