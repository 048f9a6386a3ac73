cimport cython

from equips.engines.learning.cdcl cimport Cdcl
from equips.engines.learning.gates cimport Gates
from equips.engines.learning.log cimport Log

ctypedef long long word

cdef word CHAIN, REACTION, FALSE, TRUE, RECURSION, SLOTS, CASES


cdef class Cofactors:
    cdef Gates gates
    cdef Cdcl solver
    cdef Log log
    cdef word cases_size, epoch, level
    cdef word[::1] stamp, image, because, slots, cases

    cdef void begin(self, word level) except *
    cdef void react(self, word literal, word image) except *
    cdef word of(self, word literal) except -3
    cdef void link(self, word literal) except *
    cdef inline bint _is_tall(self, word literal) noexcept
    cdef word _image(self, word literal) except -3
    @cython.locals(at=word)
    cdef void _recall(self, word literal) except *
    @cython.locals(code=word, same=word)
    cdef word _case(self, word literal, word since) except -1
    @cython.locals(at=word, opposite=word)
    cdef word _build(self, word literal) except -3
    @cython.locals(at=word, i=word, result=word, start=word)
    cdef word _conjoin(self, word literal, dict sources) except -3
