ctypedef long long word

cdef word SHIFT, SIDE, CONTINUOUS, ROW, GONE, MAX_CREEP


cdef class Trail:
    cdef readonly word variables, constraints, level, events, ticks
    cdef word pool_size, arena_size, head, queue_front, queue_back, late_size
    cdef word[::1] kind, span, bound, root, last, list_start, list_size, list_room, pool
    cdef word[::1] form, start, stop, capacity, strict, slack, reach, queued, used, arena
    cdef word[::1] side, old, new, previous, creep, reason, event_level, seen, level_start
    cdef word[::1] behind, late, late_level

    cdef word _new_variable(self, word lower, word upper, word kind) except *
    cdef inline void _append(self, word which, word first, word second) except *
    cdef word _new_constraint(self, word form, word size, word used) except *
    cdef void _attach(self, word c) except *
    cdef inline void _enqueue(self, word row) noexcept
    cdef void _raise(self, word side, word value, word reason) except *
    cdef void _open_level(self) except *
    cdef void _undo(self, word level) noexcept
    cdef inline bint _is_false(self, word literal) noexcept
    cdef inline bint _is_true(self, word literal) noexcept
    cdef word _falsifier(self, word literal) noexcept
    cdef word _propagate(self) except *
    cdef void _tighten(self, word row) except *
    cdef word _visit_clauses(self, word side) except *
    cdef void _compact(self) except *
    cpdef word lower(self, word variable)
    cpdef word upper(self, word variable)
    cpdef list lowers(self, word first, word stop)
    cpdef list uppers(self, word first, word stop)
    cpdef word bound_of(self, word side)
