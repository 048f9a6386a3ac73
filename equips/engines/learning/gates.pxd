cimport cython

from equips.engines.learning.cdcl cimport Cdcl

ctypedef long long word

cdef word DEFINING, HEADER, KIND, LEARNED, NONE, SIZE


cdef class Gates:
    cdef Cdcl solver
    cdef object circuit
    cdef word inputs, levels, known, stack_size
    cdef word[::1] play, free, free_start, first, wires, height, truth, active, following, preceding
    cdef word[::1] earliest, latest, stack

    @cython.locals(at=word, v=word)
    cdef void catch_up(self) except *
    cdef void push(self, word number) except *
    cdef void activate(self, word literal) except *
    cdef void _define(self, word literal) except *
    cdef void attach(self, word clause) except *
    cdef void forget(self, word level) noexcept
    cdef void evaluate(self, word level) noexcept
    cdef void _evaluate(self, word level) noexcept
    cdef word assume(self, word level) noexcept
    @cython.locals(clause=word, end=word)
    cdef void collect(self) except *
