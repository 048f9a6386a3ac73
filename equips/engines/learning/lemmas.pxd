cimport cython

from .cdcl cimport word
from .gates cimport Gates

cdef word CHAIN, LEMMA, NONE, REDUCTION, FALSE, TRUE
cdef word WIDE, HEIGHT, CROWDED, SLOTS, CASES


cdef class Lemmas(Gates):
    cdef word cases_size, epoch
    cdef word[::1] slots, cases

    cdef word _generalise(self) except -2
    cdef void _narrow(self, word level) except *
    cdef word _shared_input(self, word gate, word level) noexcept
    cdef void _project(self, word level) except *
    cdef void _refresh(self, word level) except *
    cdef inline void _include(self, word literal, word level) noexcept
    cdef word _false_input(self, word gate) noexcept
    cdef word _cofactor(self, word literal, word level) except -3
    @cython.locals(code=word, same=word, at=word)
    cdef void _recall(self, word literal, word level) except *
    @cython.locals(at=word, i=word, result=word, start=word)
    cdef word _cofactor_gate(self, word literal, word level) except -3
    cdef inline void _link_image(self, word literal) except *
