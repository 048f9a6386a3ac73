cimport cython

ctypedef long long word


@cython.final
cdef class SubsumptionIndex:
    cdef public word effort
    cdef word cost, cheapest, size, used
    cdef list items
    cdef word[::1] marks, order, needs

    @cython.locals(number=word, threshold=word, price=word, first=word, at=word, field=word)
    cpdef add(self, dict cube, object item)
    @cython.locals(at=word, need=word, stop=word, spent=word)
    cpdef object find(self)
