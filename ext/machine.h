/* What the kernels need to know of the compiler and the processor. */
#ifndef TORO_MACHINE_H
#define TORO_MACHINE_H

#include <stddef.h>
#include <stdlib.h> /* defines __GLIBC__ */

#if defined(__SSE2__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define TORO_SSE2
#endif

/* Compile a function once for each instruction set, and choose among them when the module loads. */
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__) && \
    !defined(__SANITIZE_ADDRESS__)
#define TORO_CLONES __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define TORO_CLONES
#endif

/* A helper of such a function takes on its instruction set only if it is inlined. */
#if defined(_MSC_VER)
#define TORO_INLINED __forceinline
#else
#define TORO_INLINED __attribute__((always_inline)) inline
#endif

/* Decaying recurrences end in denormal numbers, which some processors take a hundred times as long over. */
#ifdef TORO_SSE2
#include <xmmintrin.h>
static inline unsigned toro_flush_denormals(void) {
    unsigned mode = _mm_getcsr();
    _mm_setcsr(mode | 0x8040);
    return mode;
}
static inline void toro_restore_denormals(unsigned mode) { _mm_setcsr(mode); }
#else
static inline unsigned toro_flush_denormals(void) { return 0; }
static inline void toro_restore_denormals(unsigned mode) { (void)mode; }
#endif

/* Transpose a 4 x 4 tile of floats between arrays whose rows lie the given distances apart. */
static TORO_INLINED void toro_transpose4(const float *from, ptrdiff_t from_row, float *to, ptrdiff_t to_row) {
#ifdef TORO_SSE2
    __m128 a = _mm_loadu_ps(from), b = _mm_loadu_ps(from + from_row);
    __m128 c = _mm_loadu_ps(from + 2 * from_row), d = _mm_loadu_ps(from + 3 * from_row);
    _MM_TRANSPOSE4_PS(a, b, c, d);
    _mm_storeu_ps(to, a), _mm_storeu_ps(to + to_row, b);
    _mm_storeu_ps(to + 2 * to_row, c), _mm_storeu_ps(to + 3 * to_row, d);
#else
    for (int i = 0; i < 4; i++)
        for (int j = 0; j < 4; j++) to[j * to_row + i] = from[i * from_row + j];
#endif
}

#ifdef _OPENMP
#include <omp.h>
#define TORO_OPENMP 1
#else
#define TORO_OPENMP 0
#endif

/* MSVC has only OpenMP 2.0, which lacks this call. It is needed only where Linux tells that the cores are crowded. */
#if defined(_OPENMP) && _OPENMP >= 200805
static inline void toro_allow_threads(int allowed) { omp_set_max_active_levels(allowed); }
#else
static inline void toro_allow_threads(int allowed) { (void)allowed; }
#endif

#endif
