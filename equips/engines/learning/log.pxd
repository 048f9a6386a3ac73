ctypedef long long word

cdef word CHAIN, LIMIT


cdef class Log:
    cdef readonly bint kept
    cdef readonly word[::1] words
    cdef word[::1] chain
    cdef word size, chain_size

    cdef void link(self, word number) except *
    cdef void reverse(self, word since) noexcept
    cdef word record(self, word kind, word since) except? -1
