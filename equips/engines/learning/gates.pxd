cimport cython

from .cdcl cimport Solver, word

cdef word DEFINING, GIVEN, HEADER, KIND, LEARNED, LEMMA, NONE, PREMISE, SIZE, USED
cdef word FIRST_LIMIT, LIMIT_STEP, SHORT


cdef class Gates(Solver):
    cdef word inputs, levels, parity, known, limit, stack_size
    cdef object circuit
    cdef word[::1] play, free, free_start, first, wires, height, truth, active, following, preceding
    cdef word[::1] earliest, latest, stamp, image, because, stack

    @cython.locals(at=word, v=word)
    cdef void _import_gates(self) except *
    cdef inline void _push(self, word number) except *
    cdef void _activate(self, word literal) except *
    cdef void _define(self, word literal) except *
    cdef void _adopt(self, word step, word kind) except *
    cpdef forget(self, word level)
    cdef void _evaluate(self, word level) noexcept
    cdef word _assume(self, word level) noexcept
    @cython.locals(threshold=word, clause=word, end=word)
    cdef void _collect(self) except *
