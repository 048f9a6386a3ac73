from .trail cimport Trail, word

cdef word DECIDED, IMPLIED, FIRST_INCREMENT, DECAY, RESCALE_AT, RESCALE_BY, SMALL_DOMAIN


cdef class Decisions(Trail):
    cdef readonly bint focused, hides
    cdef word seed, deepest, heap_size, increment
    cdef word[::1] tier, phase, sticky, activity, heap, heap_at

    cpdef word add_variable(self, word lower, word upper, word kind, word tier) except *
    cpdef prefer(self, word variable, word value, bint sticky)
    cdef inline bint _before(self, word u, word v) noexcept
    cdef inline void _sift_up(self, word v, word at) noexcept
    cdef inline void _offer(self, word v) noexcept
    cdef inline void _drop_top(self) noexcept
    cdef void _bump(self, word v) noexcept
    cdef void _decay(self) noexcept
    cdef word _choose(self, word first, word stop) noexcept
    cdef void _branch(self, word v) except *
    cpdef decide(self, word side, word value)
    cpdef backtrack(self, word level)
