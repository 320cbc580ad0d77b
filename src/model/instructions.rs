//! Runs a model with the newer instructions that the processor has.
//!
//! Models use integers only, so both paths give the same bytes.

/// Calls `work`, compiled for AVX2, BMI and LZCNT where the processor has them. Only what is inlined
/// into `work` gains, so it and the hot functions below it are `#[inline(always)]`.
#[inline(always)]
pub(crate) fn with_best_instructions<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if x86::has_level_3() {
        // SAFETY: the processor has every feature that the function enables.
        return unsafe { x86::at_level_3(work) };
    }
    work()
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    #[inline(always)]
    pub fn has_level_3() -> bool {
        #[cfg(test)]
        if super::IS_PORTABLE.get() {
            return false;
        }
        is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt")
    }

    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
    pub fn at_level_3<T>(work: impl FnOnce() -> T) -> T {
        work()
    }
}

#[cfg(test)]
thread_local! {
    static IS_PORTABLE: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

/// Runs `work`, and all that it hands to other threads, on the portable path.
#[cfg(test)]
pub(crate) fn with_portable_instructions<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let pool = rayon::ThreadPoolBuilder::new().start_handler(|_| IS_PORTABLE.set(true));
    pool.build().unwrap().install(work)
}
