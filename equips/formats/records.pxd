cdef extern from "Python.h":
    int set_field "PyObject_GenericSetAttr"(object record, object name, object value) except -1
