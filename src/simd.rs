//! The choice among instruction sets at run time, and what the SIMD types share.

/// Whether large kernels are compiled for AVX-512, AVX2 and SSE2. `scripts/test` names the best set of its own
/// machine, and so saves two thirds of their time to compile.
#[cfg(target_arch = "x86_64")]
pub(crate) const BUILT: [bool; 3] = match option_env!("STILLAIR_BEST_SIMD") {
    Some(best) => [best.eq_ignore_ascii_case("avx512"), !best.eq_ignore_ascii_case("avx512"), false],
    None => [true; 3],
};

/// Runs `$body` with `$simd` the token of the best instruction set up to `$level`. All that the body calls must be
/// inlined into it. A `large` body, which runs at the processor's best level only, follows [`BUILT`].
///
/// On x86-64 this leaves out SSE4.2, which few processors have without AVX2, and so a quarter of the build.
macro_rules! dispatch {
    (large $level:expr, $simd:pat => $body:expr) => {
        $crate::simd::dispatch!(@among $crate::simd::BUILT, $level, $simd => $body)
    };
    (@among $built:expr, $level:expr, $simd:pat => $body:expr) => {{
        let level: fearless_simd::Level = $level;
        #[cfg(target_arch = "x86_64")]
        let output = if const { $built[0] } && let Some(token) = level.as_avx512() {
            $crate::simd::dispatch!(@with token, $simd => $body)
        } else if const { $built[1] } && let Some(token) = level.as_avx2() {
            $crate::simd::dispatch!(@with token, $simd => $body)
        } else if const { $built[2] } {
            $crate::simd::dispatch!(@with level.as_sse2().expect("x86-64 has SSE2"), $simd => $body)
        } else {
            panic!("this build is for another processor: build it again without STILLAIR_BEST_SIMD")
        };
        #[cfg(not(target_arch = "x86_64"))]
        let output = fearless_simd::dispatch!(level, $simd => $body);
        output
    }};
    (@with $token:expr, $simd:pat => $body:expr) => {{
        let token = $token;
        let $simd = token;
        fearless_simd::Simd::vectorize(token, #[inline(always)] || {
            $crate::simd::align_stack();
            $body
        })
    }};
    ($level:expr, $simd:pat => $body:expr) => {
        $crate::simd::dispatch!(@among [true; 3], $level, $simd => $body)
    };
}
pub(crate) use dispatch;

/// Makes the calling function align its stack. Without that, half of its spilled registers may straddle two
/// lines of the cache.
#[inline(always)]
pub(crate) fn align_stack() {
    #[repr(align(64))]
    struct Line(#[expect(dead_code)] u8);
    std::hint::black_box(&mut Line(0));
}

/// Gives a wrapper of a vector, generic over the instruction set, the arithmetic of that vector.
macro_rules! arithmetic {
    ($wrapper:ident) => {
        $crate::simd::arithmetic!($wrapper: Add add, Sub sub, Mul mul, Div div);

        impl<S: fearless_simd::Simd> std::ops::Neg for $wrapper<S> {
            type Output = Self;

            #[inline(always)]
            fn neg(self) -> Self {
                Self(-self.0)
            }
        }
    };
    ($wrapper:ident: $($operator:ident $method:ident),*) => {$(
        impl<S: fearless_simd::Simd> std::ops::$operator for $wrapper<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(std::ops::$operator::$method(self.0, other.0))
            }
        }
    )*};
}
pub(crate) use arithmetic;
