cimport cython

cdef Py_ssize_t _ROWS_PER_CHECK


@cython.final
cdef class _Template:
    cdef readonly tuple own, given
    cdef readonly object label, rhs, least, most
    cdef readonly Py_ssize_t owner, settled
    cdef bint strict

    @cython.locals(term=tuple)
    cpdef remainder(self, list values)
    cdef bint always_holds(self, rhs) except -1


@cython.final
cdef class Expansion:
    cdef readonly object layout, game, program, root, parameter, clock, universal, levels
    cdef readonly list origins, names, definitions, leaves
    cdef public object skipped
    cdef bint lean
    cdef list _value, _copy, _path
    cdef dict _lines, _indicators

    cdef _add_variable(self, v, node)
    cdef _line(self, _Template template, rhs, node)
    @cython.locals(templates=list, template=_Template, count=Py_ssize_t)
    cdef _settle(self, node)
    @cython.locals(template=_Template)
    cdef _violations(self, node)
    cdef _indicator(self, _Template template, threshold, node)
