cimport cython

from .trail cimport Trail, word

cdef word SHIFT, SIDE, DECIDED, IMPLIED, HIDDEN, CLAUSE, ROW, GONE, FIXED, REFUTED, PAUSED, JUMPED
cdef word ANY_TIER, FOREVER, RESTART_UNIT


@cython.final
cdef class Kernel(Trail):
    cdef readonly bint logging, focused, hides, counts
    cdef readonly word refutation, conflicts
    cdef readonly list core, assumptions
    cdef readonly dict log_at
    cdef bint projected
    cdef list learned, cuts
    cdef word deepest, heap_size, increment, restart_at, luby_u, luby_v, reduce_at, cut_terms, given_terms
    cdef word open_size, kept_size, resolved_size, log_size, fresh_literals, assumed_at
    cdef word[::1] tier, phase, sticky, activity, heap, heap_at, open, kept, resolved, terms, log

    cpdef word add_variable(self, word lower, word upper, word kind, word tier) except *
    cpdef prefer(self, word variable, word value, bint sticky)
    @cython.locals(v=word, a=word, side=word, least=word, clausal=bint, indicates=bint, s=word)
    cpdef word add_row(self, dict terms, word rhs, bint strict, bint cut) except *
    cdef word _initial(self, word side) noexcept
    cdef void _fill_row(self, word c, list order) except *
    cdef word _bound_before(self, word side, word event) noexcept
    cpdef word add_clause(self, list literals, bint learned) except *
    cdef word _move_latest(self, word first, word stop) noexcept
    cdef bint _before(self, word u, word v) noexcept
    cdef void _sift_up(self, word v, word at) noexcept
    cdef void _offer(self, word v) noexcept
    cdef void _drop_top(self) noexcept
    cdef void _bump(self, word v) noexcept
    cdef word _choose(self, word first, word stop) noexcept
    cdef void _branch(self, word v) except *
    cpdef decide(self, word side, word value)
    cpdef backtrack(self, word level)
    cdef void _mark(self, word e) noexcept
    cdef word _take_latest(self) noexcept
    cdef void _explain(self, word c, word event) noexcept
    cdef void _analyse(self, word conflict, word tier, bint to_unique_point) except *
    cdef void _minimise(self) noexcept
    cdef word _keep_lesson(self, word conflict) except *
    @cython.locals(at=word)
    cdef void _write_log(self, word c, word conflict) except *
    @cython.locals(first=word)
    cpdef tuple lesson(self, word c)
    cdef bint _learn_from(self, word conflict) except -1
    cdef bint _fail_assumptions(self, word conflict) except -1
    @cython.locals(side=word)
    cpdef bint forbid(self, list sides) except -1
    cdef bint _has_learned_enough(self) noexcept
    cdef void _reduce(self) except *
    cdef list _halved(self, list constraints, set reasons)
    @cython.locals(value=word)
    cpdef assume_values(self, list values, word count, list more)
    cpdef bint settle(self) except -1
    cdef bint _assume(self, word literal) except -1
    cpdef word search(self, word budget, word first, word stop, word floor) except *
