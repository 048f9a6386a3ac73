cimport cython

from certify.model.lines cimport Domains, Line, Sum


@cython.locals(line=Line, terms=dict)
cpdef cancel_all(Sum total, dict lines)

@cython.locals(line=Line, first=Sum, second=Sum)
cpdef Line rounded(Sum total, dict bounds, divisor, kinds, bint mixed)

cdef _balanced(weight, divisor, kept)
