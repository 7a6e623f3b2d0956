cdef extern from "machine.h" nogil:
    # As a function's return type, this has it compiled for each instruction set.
    ctypedef void cloned "TORO_CLONES void"
    const bint TORO_OPENMP
    # The return type of such a function's helpers.
    ctypedef void inlined "TORO_INLINED void"

    # Pointers through which alone their memory is reached, so that loops over them vectorise.
    ctypedef float* floats "float *__restrict"
    ctypedef const float* const_floats "const float *__restrict"
    ctypedef double* doubles "double *__restrict"
    ctypedef const double* const_doubles "const double *__restrict"

    unsigned flush_denormals "toro_flush_denormals"()
    void restore_denormals "toro_restore_denormals"(unsigned mode)
    void transpose4 "toro_transpose4"(const float* source, Py_ssize_t source_row, float* target, Py_ssize_t target_row)
    void toro_allow_threads(int allowed)
