cimport cython

ctypedef long long word


@cython.locals(distinct=set, literal=word)
cpdef tuple clause_of(literals)


cdef class Circuit:
    cdef public word variables
    cdef public list level, inputs, first
    cdef public dict gates

    cpdef gate(self, tuple inputs)
    @cython.locals(x=word, level=word)
    cpdef new_gate(self, tuple inputs)
    @cython.locals(literal=word)
    cpdef disjunction(self, literals)
    @cython.locals(literal=word)
    cpdef conjunction(self, literals)
