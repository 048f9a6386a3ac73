cimport cython


@cython.final
cdef class Line:
    cdef readonly dict terms, premises
    cdef readonly object rhs, rule, detail
    cdef readonly bint strict

    cpdef bint admits(self, activity) except -1


cpdef Py_ssize_t best_side(Py_ssize_t variable, coefficient) except -1


@cython.final
cdef class Domains:
    cdef readonly list bound, integer, binary
    cdef readonly bint whole_bounds
    cdef dict _axioms

    cpdef lower(self, Py_ssize_t variable)
    cpdef upper(self, Py_ssize_t variable)
    cpdef Line axiom(self, side)
    @cython.locals(v=Py_ssize_t)
    cpdef magnitude(self, Line line)


@cython.final
cdef class Sum:
    cdef readonly dict terms, parts
    cdef readonly object rhs
    cdef readonly bint strict

    @cython.locals(unit=bint)
    cpdef add(self, Line line, multiplier)
    cpdef cancel(self, variable, Line line)
    @cython.locals(rest=bint)
    cpdef Line cut(self, divisor, dict away, Domains domains)
    cpdef Line clause(self, set assumed, Domains domains)
