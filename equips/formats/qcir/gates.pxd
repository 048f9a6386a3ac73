cimport cython

cpdef list clauses(str kind, tuple on, tuple off, list inputs, list opposites)


@cython.final
cdef class Netlist:
    cdef readonly dict literals
    cdef readonly list universal
    cdef list _clauses, _sides, _lines

    cdef void _add(self, tuple clause, line, bint distinct) except *
    cdef bint _add_variables(self, list names, bint universal) except -1
    @cython.locals(position=object)
    cdef tuple _define(self, str name)
    @cython.locals(negated=bint, literal=str, terms=tuple)
    cdef bint _add_gate(self, str name, str kind, list literals, line) except -1


@cython.locals(rhs=long, term=tuple)
cdef long _right_side(tuple clause) except? -1
