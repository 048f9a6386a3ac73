cimport cython

from equips.engines.learning.gates cimport Gates

ctypedef long long word

cdef word BITS, REMEMBERED, BEST, FIRST_RATING, INERTIA


cdef class Ratings:
    cdef Gates gates
    cdef word[::1] moves, score

    @cython.locals(move=word, worst=word)
    cpdef rate(self, word level, bint won)
    @cython.locals(fixed=word, ones=word, best=word, place=word)
    cdef word favoured(self, word v) noexcept
