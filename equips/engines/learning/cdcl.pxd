ctypedef long long word

cdef word NONE, SIZE, STEP, KIND, USED, RESUME, HEADER, LEMMA, LEARNED, CHAIN, LOG_LIMIT
cdef word FIRST_INCREMENT, DECAY, RESCALE_AT, RESCALE_BY, MINIMISING_DEPTH, IN_CLAUSE, KEPT, REDUNDANT, NEEDED


cdef class Solver:
    cdef readonly word variables, conflicts, visits, refutation, log_size
    cdef readonly bint logging
    cdef readonly word[::1] log
    cdef word depth, trail_size, head, rooted, arena_size, pool_size, draft_size, chain_size, marked_size
    cdef word heap_size, increment, removable, eligible, now
    cdef bint refuted
    cdef word[::1] value, assumed, watch_start, watch_size, watch_room, pool, arena, trail, depth_start
    cdef word[::1] level, depth_of, reason, unit, phase, seen, activity, heap, heap_at, draft, chain, marked

    cdef void _reserve(self, word variables) except *
    cdef inline void _link(self, word step) except *
    cdef word _record(self, word kind, word since) except? -1
    cdef inline void _assign(self, word literal, word reason) noexcept
    cdef inline void _deepen(self) noexcept
    cdef void _backtrack(self, word depth) noexcept
    cdef inline void _watch(self, word literal, word clause, word blocker) except *
    cdef void _widen(self, word literal) except *
    cdef word _store(self, word step, word kind) except -1
    cdef inline word _rank(self, word literal) noexcept
    cdef void _attach(self, word clause) except *
    cdef word _propagate(self) except -2
    cdef void _derive_units(self) except *
    cdef void _refute(self, word clause) except *
    cdef inline void _mark(self, word v, word mark) noexcept
    cdef void _unmark(self) except *
    cdef word _resolve(self, word clause, word depth) except -1
    cdef void _learn(self, word conflict) except *
    cdef bint _redundant(self, word v, word budget) except -1
    cdef void _blame(self, word conflict, word literal) except *
    cdef inline bint _before(self, word u, word v) noexcept
    cdef inline void _sift_up(self, word v, word at) noexcept
    cdef inline void _offer(self, word v) noexcept
    cdef word _pop(self) noexcept
    cdef void _clear_heap(self) noexcept
    cdef inline void _bump(self, word v) noexcept
    cdef void _decay(self) noexcept
