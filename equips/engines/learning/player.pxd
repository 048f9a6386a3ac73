from equips.engines.learning.cdcl cimport Cdcl
from equips.engines.learning.gates cimport Gates
from equips.engines.learning.projection cimport Projection
from equips.engines.learning.ratings cimport Ratings

ctypedef long long word

cdef word BEATEN, GIVEN, MOVED, NONE, PAUSED, PREMISE, RESTART


cdef class Player:
    cdef readonly Cdcl solver
    cdef readonly Ratings ratings
    cdef readonly word retry
    cdef Gates gates
    cdef Projection projection

    cpdef prefer(self, word v, word value, word activity)
    cpdef forget(self, word level)
    cpdef word move(self, word level, word until) except -1
    cdef word _search(self, word level, word until) except -1
    cdef bint _decide(self, word level) noexcept
