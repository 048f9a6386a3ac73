cimport cython

from .cdcl cimport word
from .lemmas cimport Lemmas

cdef word BEATEN, MOVED, NONE, PAUSED
cdef word RESTART, BITS, REMEMBERED, BEST, FIRST_RATING, INERTIA


cdef class Player(Lemmas):
    cdef readonly word retry
    cdef word[::1] moves, score

    cpdef word move(self, word level, word until) except -1
    cdef word _search(self, word level, word until) except -1
    @cython.locals(move=word, worst=word)
    cpdef rate(self, word level, bint won)
    @cython.locals(fixed=word, ones=word, best=word, place=word)
    cdef word _favoured(self, word v) noexcept
