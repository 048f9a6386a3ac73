cimport cython

from equips.engines.learning.log cimport Log
from equips.engines.learning.order cimport Order

ctypedef long long word

cdef word NONE, SIZE, STEP, KIND, USED, GLUE, RESUME, HEADER, GIVEN, LEMMA, LEARNED, CHAIN
cdef word MINIMISING_DEPTH, IN_CLAUSE, KEPT, REDUNDANT, NEEDED
cdef word FIRST_LIMIT, LIMIT_STEP, SHORT, LOW_GLUE, GLUE_BONUS


cdef class Cdcl:
    cdef readonly Log log
    cdef readonly word conflicts, refutation
    cdef public word visits
    cdef Order order
    cdef word variables, depth, trail_size, head, rooted, arena_size, pool_size, draft_size, marked_size
    cdef word removable, limit, eligible, counting
    cdef bint refuted
    cdef word[::1] value, assumed, watch_start, watch_size, watch_room, pool, arena, trail, depth_start
    cdef word[::1] level, depth_of, reason, unit, phase, seen, draft, marked, counted

    cdef void reserve(self, word variables) except *
    cdef void assign(self, word literal, word reason) noexcept
    cdef void deepen(self) noexcept
    cdef void backtrack(self, word depth) noexcept
    cdef inline void _watch(self, word literal, word clause, word blocker) except *
    cdef void _widen(self, word literal) except *
    cdef word store(self, word step, word kind) except -1
    cdef inline word _rank(self, word literal) noexcept
    cdef void attach(self, word clause) except *
    cdef word propagate(self) except -2
    cdef void derive_units(self) except *
    cdef void refute(self, word clause) except *
    cdef inline void _mark(self, word v, word mark) noexcept
    cdef void _unmark(self) except *
    cdef word _resolve(self, word clause, word depth) except -1
    cdef void learn(self, word conflict) except *
    @cython.locals(glue=word)
    cdef word _glue(self, word clause) noexcept
    cdef bint _redundant(self, word v, word budget) except -1
    cdef void blame(self, word conflict, word literal) except *
    cdef inline void _age(self) noexcept
    @cython.locals(median=word, clause=word, end=word)
    cdef void reduce(self) except *
    cdef word _merit(self, word clause) except -1
    cdef bint _is_wanted(self, word clause, word median) except -1
