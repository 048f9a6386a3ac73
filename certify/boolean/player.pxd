cimport cython

from .cdcl cimport Solver, word

cdef word NONE, SIZE, STEP, KIND, USED, HEADER, GIVEN, DEFINING, LEMMA, LEARNED, CHAIN, PREMISE, REDUCTION
cdef word TRUE, FALSE, MOVED, BEATEN, PAUSED, RESTART, FIRST_LIMIT, LIMIT_STEP, SHORT, WIDE, HEIGHT, CROWDED
cdef word SLOTS, CASES, BITS, REMEMBERED, BEST, FIRST_RATING, INERTIA, AHEAD


cdef class Player(Solver):
    cdef readonly word retry, lemmas, decisions
    cdef word inputs, levels, parity, known, limit, epoch, stack_size
    cdef object circuit
    cdef word cases_size
    cdef word[::1] slots, cases, moves, score
    cdef word[::1] play, free, free_start, first, wires, height, truth, active, following, preceding
    cdef word[::1] earliest, latest, stamp, image, because, stack

    @cython.locals(at=word, v=word)
    cdef void _import_gates(self) except *
    cdef inline void _push(self, word number) except *
    cdef void _activate(self, word literal) except *
    cdef void _define(self, word literal) except *
    cdef void _adopt(self, word step, word kind) except *
    cpdef forget(self, word level)
    cpdef word move(self, word level, word until) except -1
    cdef word _search(self, word level, word until) except -1
    @cython.locals(move=word, worst=word)
    cpdef rate(self, word level, bint won)
    @cython.locals(fixed=word, ones=word, best=word, place=word)
    cdef word _favoured(self, word v) noexcept
    cdef void _evaluate(self, word level) noexcept
    cdef word _assume(self, word level) noexcept
    cdef word _generalise(self) except -2
    cdef void _refresh(self, word level) except *
    cdef void _narrow(self, word level) except *
    cdef word _shared_input(self, word gate, word level) noexcept
    cdef void _project(self, word level) except *
    cdef inline void _include(self, word literal, word level) noexcept
    cdef word _false_input(self, word gate) noexcept
    cdef word _cofactor(self, word literal, word level) except -3
    @cython.locals(at=word, i=word, result=word, start=word)
    cdef word _cofactor_gate(self, word literal, word level) except -3
    cdef inline void _link_image(self, word literal) except *
    @cython.locals(code=word, same=word, at=word)
    cdef void _recall(self, word literal, word level) except *
    @cython.locals(threshold=word, clause=word, end=word)
    cdef void _collect(self) except *
