ctypedef long long word

cdef word FIRST_INCREMENT, DECAY, RESCALE_AT, RESCALE_BY


cdef class Order:
    cdef word size, increment
    cdef word[::1] activity, heap, place

    cdef void reserve(self, word room) except *
    cdef void offer(self, word v) noexcept
    cdef word pop(self) noexcept
    cdef void clear(self) noexcept
    cdef void bump(self, word v) noexcept
    cdef void decay(self) noexcept
    cdef inline bint _before(self, word u, word v) noexcept
    cdef inline void _sift_up(self, word v, word at) noexcept
