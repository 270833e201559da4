//! The `mfe` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    // SAFETY: no other thread has been started.
    unsafe { mfe::run_command_line() }
}

/// Dependencies call the system's transcendental functions, whose last bit depends on the processor.
/// Defining them here makes the linker take the libm crate's, so SQL and figures are portable too.
#[cfg(not(target_env = "msvc"))]
mod portable {
    macro_rules! replace {
        ($kind:ty: $($name:ident($($argument:ident),+))+) => {$(
            #[unsafe(no_mangle)]
            extern "C" fn $name($($argument: $kind),+) -> $kind {
                libm::$name($($argument),+)
            }
        )+};
    }

    replace!(f64: exp(x) exp2(x) expm1(x) log(x) log2(x) log10(x) log1p(x) pow(x, y) hypot(x, y));
    replace!(f64: sin(x) cos(x) tan(x) asin(x) acos(x) atan(x) atan2(y, x) sinh(x) cosh(x) tanh(x));
    replace!(f32: expf(x) exp2f(x) logf(x) log2f(x) log10f(x) log1pf(x) powf(x, y) hypotf(x, y));
    replace!(f32: sinf(x) cosf(x) tanf(x) asinf(x) acosf(x) atanf(x) atan2f(y, x));
}
