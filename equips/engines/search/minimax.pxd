cimport cython

from .position cimport Position, Rows, Sparse, word

cdef word LOST, TABLE_ENTRIES, WORTH_AN_ESTIMATE, STEP, LOOKUP, KEY_NUMBER
cdef double COUNTLESS


@cython.final
cdef class Entry:
    cdef word low, high
    cdef double nodes


@cython.final
cdef class Frame:
    cdef bint universal, rising, tabled
    cdef word price, killer, alpha, beta, best, first, options, tried, visits, work, nodes_before
    cdef double spared_before
    cdef bytes key
    cdef Entry entry

    cdef inline word next_value(self, word lower, word upper) except *


@cython.final
cdef class Table:
    cdef bint usable
    cdef dict entries
    cdef Sparse plan

    @cython.locals(number=word, at=word, stop=word)
    cdef bytes key(self, Position position)
    @cython.locals(entry=Entry)
    cdef int store(self, Frame frame, double nodes) except -1


@cython.final
cdef class Minimax:
    cdef readonly word nodes, result, move_cost, move_culprit
    cdef readonly double spared
    cdef readonly object move
    cdef readonly bint running
    cdef word start, stop
    cdef Position position
    cdef Rows rows
    cdef Table table
    cdef list frames
    cdef object hopeless

    @cython.locals(position=Position, common=word)
    cpdef begin(self, list values, word start, word stop, word alpha, word beta)
    @cython.locals(position=Position, rows=Rows, frame=Frame)
    cpdef bint run(self, word ticks) except -1
    @cython.locals(v=word, rows=Rows, frame=Frame)
    cdef bint _enter(self, word alpha, word beta) except -1
    @cython.locals(entry=Entry)
    cdef bint _is_known(self, Frame frame, word alpha, word beta) except -1
    cdef int _close(self, Frame frame) except -1
    cdef int _finish(self) except -1
    @cython.locals(frame=Frame, x=word, total=word)
    cdef int _return(self, bint ends_move) except -1
    cdef int _note_move(self, bint lost) except -1
    @cython.locals(frame=Frame)
    cpdef list exhausted(self, word longest)
    @cython.locals(frame=Frame)
    cpdef suggest(self, list play)
