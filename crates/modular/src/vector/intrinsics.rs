//! What the backends that use intrinsics share. They are the only unsafe code of the workspace.
//!
//! A value of a backend's type is proof that the processor has its instructions, because `detect`
//! is the only way to get one.

/// Defines a backend's proof type, with `detect` and `run`.
macro_rules! proof {
    ($name:ident, $detected:ident, $($feature:tt),+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) struct $name(());

        impl $name {
            pub(super) fn detect() -> Option<Self> {
                ($(std::arch::$detected!($feature))&&+).then_some(Self(()))
            }

            #[inline]
            pub(super) fn run<K: Kernel>(self, kernel: K) -> K::Output {
                $(#[target_feature(enable = $feature)])+
                fn enabled<K: Kernel>(simd: $name, kernel: K) -> K::Output {
                    kernel.run(simd)
                }
                // SAFETY: `self` proves that the processor has the enabled features.
                unsafe { enabled(self, kernel) }
            }
        }
    };
}

/// Defines methods that are made of intrinsics on registers alone.
macro_rules! on_registers {
    ($(fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty $body:block)*) => {$(
        #[inline(always)]
        fn $name(self, $($argument: $type),*) -> $result {
            // SAFETY: `self` proves that the processor has the instructions; none touches memory.
            unsafe { $body }
        }
    )*};
}

pub(super) use {on_registers, proof};
