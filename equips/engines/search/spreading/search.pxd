cimport cython

ctypedef long long word

cdef word NONE, FREE, PICKED, BARRED, INSIDE, OUTSIDE, BRANCHED, CLOSED, BEATEN, EXHAUSTED, PAUSED, BOUND_WEIGHT


@cython.final
cdef class SlotSearch:
    cdef readonly list arcs, deferred
    cdef readonly word slots, ticks, price, late_price, loss
    cdef word early_slots
    cdef word states, late_picks, varying_size, limit, picks, room, late_room, depth, reached, candidates, epoch
    cdef word[::1] start, head, tail, slot, early, trigger, varying, weight, on, guard, status, place, side
    cdef word[::1] stack, gain, ranked, order, parent, seen, below

    @cython.locals(slot=word)
    cpdef void stand(self, inside, outside) except *
    @cython.locals(trigger=word)
    cpdef void begin(self, attack, word early_picks, word limit) except *
    cdef void _defer(self, word slot) except *
    cdef void _spread(self) noexcept
    @cython.locals(done=word, reached=word, ticks=word)
    cdef void _grow(self, word allowed) noexcept
    @cython.locals(total=word, taken=word, late_room=word, best=word, most=word)
    cdef word _regainable(self) noexcept
    cpdef word step(self) except *
    cdef void _pick(self, word slot) noexcept
    cpdef word retreat(self)
    @cython.locals(until=word)
    cpdef word run(self, word ticks) except *
    cpdef word strength(self, attack, word early_picks) except *
    cpdef dict premises(self, base, list lines)
    @cython.locals(margin=word, size=word, literals=list)
    cpdef list learn(self)
    cdef inline word _net(self, word slot) noexcept
    @cython.locals(margin=word)
    cdef word _raise_price(self) except *
