// Elementary functions of doubles and packs. Packs use glibc's vector library where it exists.
#pragma once

#include "core/pack.hpp"

#if defined(POLYALE_HAVE_LIBMVEC) && POLYALE_LANES == 8
#define POLYALE_LIBMVEC_PREFIX "_ZGVeN8"
#elif defined(POLYALE_HAVE_LIBMVEC) && POLYALE_LANES == 4 && defined(__AVX2__)
#define POLYALE_LIBMVEC_PREFIX "_ZGVdN4"
#elif defined(POLYALE_HAVE_LIBMVEC) && POLYALE_LANES == 2
#define POLYALE_LIBMVEC_PREFIX "_ZGVbN2"
#endif

#if defined(POLYALE_LIBMVEC_PREFIX)
#define POLYALE_PACK_UNARY(name) Pack name(Pack x) __asm__(POLYALE_LIBMVEC_PREFIX "v_" #name);
#define POLYALE_PACK_BINARY(name) Pack name(Pack x, Pack y) __asm__(POLYALE_LIBMVEC_PREFIX "vv_" #name);
#elif POLYALE_LANES > 1
#define POLYALE_PACK_UNARY(name)                                 \
  inline Pack name(Pack x) {                                     \
    return make_pack([&](int lane) { return ::name(x[lane]); }); \
  }
#define POLYALE_PACK_BINARY(name)                                         \
  inline Pack name(Pack x, Pack y) {                                      \
    return make_pack([&](int lane) { return ::name(x[lane], y[lane]); }); \
  }
#else
#define POLYALE_PACK_UNARY(name)
#define POLYALE_PACK_BINARY(name)
#endif

#define POLYALE_UNARY(name)                                  \
  POLYALE_INLINE double name(double x) { return ::name(x); } \
  POLYALE_PACK_UNARY(name)
#define POLYALE_BINARY(name)                                              \
  POLYALE_INLINE double name(double x, double y) { return ::name(x, y); } \
  POLYALE_PACK_BINARY(name)

namespace polyale {

POLYALE_UNARY(exp)
POLYALE_UNARY(log)
POLYALE_UNARY(sin)
POLYALE_UNARY(cos)
POLYALE_UNARY(tan)
POLYALE_UNARY(tanh)
POLYALE_BINARY(pow)
POLYALE_BINARY(atan2)

POLYALE_INLINE double floor(double x) { return ::floor(x); }

#if POLYALE_LANES > 1
POLYALE_INLINE Pack floor(Pack x) {
#if POLYALE_LANES == 8
  return _mm512_maskz_roundscale_pd(0xff, x, _MM_FROUND_FLOOR);
#elif POLYALE_LANES == 4
  return _mm256_floor_pd(x);
#else
  return make_pack([&](int lane) { return ::floor(x[lane]); });
#endif
}
#endif

}  // namespace polyale
