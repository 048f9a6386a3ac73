cimport cython

from .decisions cimport Decisions
from .trail cimport word

cdef word SIDE, CLAUSE, GONE, HIDDEN, IMPLIED


cdef class Analysis(Decisions):
    cdef readonly word conflicts
    cdef readonly dict log_at
    cdef bint projected
    cdef word open_size, kept_size, resolved_size, log_size
    cdef word[::1] open, kept, resolved, terms, log

    cdef inline void _mark(self, word e) noexcept
    cdef inline word _take_latest(self) noexcept
    cdef void _explain(self, word c, word event) noexcept
    cdef void _analyse(self, word conflict, word tier, bint to_unique_point) except *
    cdef void _minimise(self) noexcept
    @cython.locals(at=word)
    cdef void _write_log(self, word c, word conflict) except *
    @cython.locals(first=word)
    cpdef tuple lesson(self, word c)
