cimport cython

ctypedef long long word

cdef double LEAST_PART, NO_LESS, NOISE
cdef word DIVISORS, HALVINGS, FLIPS


@cython.locals(whole=word)
cdef double _part(double x) noexcept


@cython.final
cdef class Scorer:
    cdef word[::1] starts, indices, kind, integer, partner, holder_starts, holders, held
    cdef word[::1] support, present, rows, item_column, active
    cdef double[::1] values, rhs, slack, step, norm, burden, sign, base, distance, width, unit, ratio
    cdef double[::1] total, substituted, weights, item_size, item_slack, item_norm, divisors
    cdef word terms, count, items, actives, longest
    cdef public word ticks
    cdef double right, left, above, below, continuous_norm, violation, largest

    @cython.locals(k=word)
    cpdef void clear(self) noexcept
    cdef inline void _touch(self, word j) noexcept
    @cython.locals(entry=word)
    cpdef void add(self, word row, double weight) noexcept
    @cython.locals(k=word, holder=word, chosen=word, most=double, least=double)
    cdef word _next_holder(self) except *
    @cython.locals(k=word)
    cdef bint _has(self, word row) noexcept
    cdef inline void _continuous(self, double size, double slack, double norm) noexcept
    cdef inline void _item(self, word column, double size, double slack, double norm) noexcept
    @cython.locals(k=word, largest=double)
    cdef void _substitute(self) except *
    cdef void _flip(self, word k) noexcept
    @cython.locals(k=word, at=word)
    cdef double _score(self, double divisor) except -1
    @cython.locals(k=word)
    cdef bint _is_new(self, double divisor, word tried) noexcept
    @cython.locals(k=word, at=word, largest=word, chosen=word, tried=word, most=double)
    cpdef best(self, list flipped)
    @cython.locals(k=word, at=word, count=word, divisor=double, trial=double)
    cdef _refined(self, word chosen, double most, set flipped)
    @cython.locals(k=word, j=word)
    cdef void _expand(self, double divisor, set flipped) except *
    @cython.locals(entry=word)
    cdef void _spread(self, word row, double weight) noexcept
    @cython.locals(k=word, norm=double)
    cdef _proposal(self, column, halvings, list flipped)
