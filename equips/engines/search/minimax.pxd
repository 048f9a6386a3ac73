cimport cython

ctypedef long long word

cdef word LOST, TABLE_ENTRIES, WORTH_AN_ESTIMATE


@cython.final
cdef class Minimax:
    cdef readonly word nodes, result, move_cost, move_culprit, effort
    cdef readonly object move
    cdef readonly bint running
    cdef bint doomed
    cdef word n, rows, all_rows, spent, floor, trail_size, queue_size, assigned, start, report, culprit
    cdef object extendable, hopeless
    cdef list keys
    cdef dict known, legal
    cdef word[::1] lower, upper, witness, universal, cost, free, rising, killer
    cdef word[::1] row_start, row_terms, column_start, column_terms, key_start, key_stop, key_plan
    cdef word[::1] rest, slack, surplus, threat, reach, witnessed, trail, queue, queued
    cdef word[::1] value, mark, tried, alpha, beta, best, first, options, entered, visits, work

    cdef inline void _touch(self, word r) noexcept
    cdef void _shift(self, word v, word lower, word upper) noexcept
    cdef void _narrow(self, word v, word lower, word upper) except *
    cdef bint _propagate(self) except -1
    cdef void _account(self, word v, word sign) noexcept
    cdef bint _assign(self, word x) except -1
    cdef void _retract(self) noexcept
    cdef bint _is_legal(self) except -1
    cdef list _played(self, word first)
    cpdef begin(self, list position, word start, word stop, word alpha, word beta)
    cdef void _finish(self) noexcept
    cdef object _key(self, word v)
    @cython.locals(low=word, high=word)
    cdef bint _enter(self, word alpha, word beta) except -1
    cdef void _drop_dominated(self, word v) noexcept
    cdef word _next_value(self, word v) noexcept
    cpdef bint run(self, word budget) except -1
    @cython.locals(low=word, high=word)
    cdef void _close(self, word v) except *
    cdef void _return(self, bint ends_move) except *
    cdef void _note_move(self, word v, word total) except *
