cimport cython

from .analysis cimport Analysis
from .trail cimport word

cdef word SHIFT, SIDE, IMPLIED, CLAUSE, ROW, GONE, FIXED, REFUTED, PAUSED, JUMPED
cdef word ANY_TIER, FOREVER, RESTART_UNIT, REDUCE_EVERY, GLUE_BONUS, SPARE_TERMS


@cython.final
cdef class Kernel(Analysis):
    cdef readonly bint logging, counts
    cdef readonly word refutation, core_lesson
    cdef readonly list core, assumptions
    cdef list learned, cuts
    cdef word restart_at, luby_u, luby_v, reduce_at, cut_terms, given_terms, fresh_literals, assumed_at

    @cython.locals(v=word, a=word, side=word, least=word, clausal=bint, indicates=bint, s=word)
    cpdef word add_row(self, dict terms, word rhs, bint strict, bint cut) except *
    cdef word _initial(self, word side) noexcept
    cdef void _fill_row(self, word c, list order) except *
    cdef word _bound_before(self, word side, word event) noexcept
    cpdef word add_clause(self, list literals, bint learned) except *
    cdef word _move_latest(self, word first, word stop) noexcept
    cdef word _keep_lesson(self, word conflict) except *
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
