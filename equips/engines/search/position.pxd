cimport cython

ctypedef long long word

cdef word NARROWINGS, TERM, CACHED


@cython.final
cdef class Sparse:
    cdef word[::1] start, pairs


@cython.final
cdef class Rows:
    cdef word count, floor, culprit, ticks, trail_size, queue_size
    cdef Sparse terms, columns
    cdef word[::1] lower, upper, universal, cost, free
    cdef word[::1] slack, surplus, threat, reach, trail, queue, queued

    cdef inline int _touch(self, word r) except -1
    @cython.locals(c=word, free=word, first=word, stop=word, at=word)
    cdef int _shift(self, word v, word lower, word upper) except -1
    cdef int narrow(self, word v, word lower, word upper) except -1
    cdef int widen(self, word trail_size) except -1
    @cython.locals(first=word, stop=word, at=word)
    cdef bint propagate(self) except -1
    cdef int dominant_end(self, word v) except -2


cdef class Position


@cython.final
cdef class Legality:
    cdef word count
    cdef Sparse columns
    cdef object extendable
    cdef dict known
    cdef word[::1] lower, upper, witness, slack, witnessed

    cdef int account(self, word v, word x, word sign) except -1
    cdef bint allows(self, Position position) except -1


@cython.final
cdef class Position:
    cdef word assigned, spent
    cdef bint doomed
    cdef Rows rows
    cdef Legality legality
    cdef Sparse columns
    cdef word[::1] rest, value, trail_sizes

    cdef int _account(self, word v, word sign) except -1
    @cython.locals(v=word, rows=Rows)
    cdef bint assign(self, word x) except -1
    cdef int retract(self) except -1
    cdef list played(self, word first)
