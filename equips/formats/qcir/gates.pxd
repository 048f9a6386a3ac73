cimport cython

cdef long _MAX_SPARSENESS

cpdef list clauses(str kind, tuple on, tuple off, list inputs, list opposites)


@cython.final
cdef class _Literals:
    cdef list names, _by_number
    cdef dict _by_name

    cdef tuple find(self, str name)
    @cython.locals(position=object)
    cdef tuple define(self, str name)


@cython.locals(number=long, character=Py_UCS4)
cdef long _number(str name) except -1


@cython.final
cdef class Netlist:
    cdef readonly list names, universal
    cdef _Literals _literals
    cdef list _clauses, _sides, _lines

    cdef void _add(self, tuple clause, line, bint distinct) except *
    cdef bint _add_variables(self, list names, bint universal) except -1
    @cython.locals(negated=bint, literal=str, terms=tuple)
    cdef bint _add_gate(self, str name, str kind, list literals, line) except -1


@cython.locals(rhs=long, term=tuple)
cdef long _right_side(tuple clause) except? -1
