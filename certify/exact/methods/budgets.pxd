cimport cython

from certify.exact.kernel.kernel cimport Kernel
from certify.exact.kernel.trail cimport word

cdef word FIXED, JUMPED, PAUSED, REFUTED, LARGEST_MULTIPLIER


@cython.final
cdef class Budgets:
    cdef Kernel kernel
    cdef object record
    cdef list lines
    cdef readonly word ticks
    cdef word budgets, size, events, head, best
    cdef word[::1] variable, start, terms, pick, capacity, column_start, columns
    cdef word[::1] base, bound, weight, reason, raised, change, slack, base_slack, multiplier, free

    cpdef word search(self, word budget, word floor, bint resume) except *
    cdef inline word _global(self, word side) noexcept
    cdef void _start_from_here(self) except *
    cdef word _slack(self, word line, word[::1] bound) noexcept
    cdef inline void _raise(self, word side, word change, word reason) noexcept
    cdef void _probe(self) except *
    cdef void _propagate(self) noexcept
    cdef void _add(self, word line, word multiplier) noexcept
    @cython.locals(missing=word)
    cdef word _add_up(self) noexcept
    cdef inline word _gain(self, word side) noexcept
    @cython.locals(price=word, ceiling=word, count=word)
    cdef bint _recoverable(self, word missing) except -1
    cdef bint _learn(self) except -1
