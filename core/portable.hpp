// Annotations for code that runs on the host and on a GPU. They need no Kokkos header, so the
// physics and the formulas compile quickly and with any host compiler.
#pragma once

#if defined(__CUDACC__) || defined(__HIPCC__)
#define POLYALE_HOST_DEVICE __attribute__((host)) __attribute__((device))
#define POLYALE_UNROLL _Pragma("unroll")
#else
#define POLYALE_HOST_DEVICE
#define POLYALE_UNROLL _Pragma("GCC unroll 64")
#endif

// Small functions on packs must be inlined, or their arguments pass through memory.
#define POLYALE_INLINE POLYALE_HOST_DEVICE inline __attribute__((always_inline))

// A stage is a loop over many points that several kernels call. One copy of it keeps builds short.
// The lambdas inside it must not become calls.
#if defined(__CUDACC__) || defined(__HIPCC__)
#define POLYALE_STAGE POLYALE_HOST_DEVICE inline
#else
#define POLYALE_STAGE inline __attribute__((noinline, flatten))
#endif
