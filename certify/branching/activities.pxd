cimport cython

ctypedef long long word

cdef double SAFER, WHOLE_FLOATS, WORTH


@cython.final
cdef class Activities:
    cdef word[::1] starts, held, integer, first, following, owners, queue, queued, sides, reasons
    cdef double[::1] sizes, needs, widest, bounds, values
    cdef word rows, head, waiting
    cdef public word found, ticks

    cdef inline void _enqueue(self, word row) noexcept
    cdef void _wake(self, word side, bint both) noexcept
    @cython.locals(side=word)
    cpdef word run(self, double[::1] box) except *
    @cython.locals(entry=word, steps=word)
    cdef bint _tighten(self, word row) except -1
    cdef void _raise(self, word side, double value, word row) noexcept
