cimport cython

from equips.engines.learning.cdcl cimport Cdcl
from equips.engines.learning.cofactors cimport Cofactors
from equips.engines.learning.gates cimport Gates
from equips.engines.learning.log cimport Log

ctypedef long long word

cdef word CHAIN, LEMMA, NONE, REDUCTION, FALSE, WIDE, HEIGHT, CROWDED


cdef class Projection:
    cdef Gates gates
    cdef Cdcl solver
    cdef Log log
    cdef Cofactors cofactors
    cdef object reactions
    cdef word parity, size, marked_size
    cdef word[::1] due, clause, marked, seen

    cdef word learn(self) except -2
    cdef void _reserve(self) except *
    cdef word _last_level(self) noexcept
    @cython.locals(v=word)
    cdef void _project(self, word level) except *
    cdef dict _react(self, word level)
    cdef void _resolve(self, word gate, word level, bint whole) except *
    cdef void _replace(self, word literal, word level) except *
    cdef inline void _include(self, word literal, word level) noexcept
    cdef word _false_input(self, word gate) noexcept
    cdef void _narrow(self, word level) except *
    cdef word _shared_input(self, word gate, word level) noexcept
