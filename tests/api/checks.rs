//! Macros that take declarations, and compile only if the library agrees with them.
//!
//! Results and fields pass through a tuple, so that no coercion hides a change of type. A parameter
//! may come to accept more.

use std::panic::{RefUnwindSafe, UnwindSafe};

/// All five auto traits.
pub trait Auto: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}

impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> Auto for T {}

/// Functions by their path. Generic parameters go in brackets before it.
macro_rules! functions {
    ($(
        $([$($generics:tt)*])? $($path:ident)::+($($name:ident: $type:ty),* $(,)?) -> $result:ty;
    )*) => {$(
        const _: () = {
            fn call<$($($generics)*)?>($($name: $type),*) -> ($result,) {
                let exact = ($($path)::+($($name),*),);
                exact
            }
        };
    )*};
}

/// The methods of a type without generic parameters.
macro_rules! methods {
    ($owner:ty: $(fn $method:ident($($name:ident: $type:ty),* $(,)?) -> $result:ty;)*) => {$(
        const _: () = {
            trait Caller: Sized {
                fn call($($name: $type),*) -> ($result,);
            }
            impl Caller for $owner {
                fn call($($name: $type),*) -> ($result,) {
                    let exact = (Self::$method($($name),*),);
                    exact
                }
            }
        };
    )*};
}

/// The public fields of structs that may gain more.
macro_rules! fields {
    ($($owner:ident $(<$generic:tt>)? { $($name:ident: $type:ty),* $(,)? })*) => {$(
        const _: () = {
            fn take<$($generic)?>(it: $owner<$($generic)?>) {
                let exact = ($(it.$name,)*);
                let _: ($($type,)*) = exact;
            }
        };
    )*};
}

/// The variants of enums. One that ends in `..` can be matched, but not built.
macro_rules! variants {
    ($($owner:ident { $($variant:ident $(($($tuple:tt)*))? $({$($named:tt)*})?),* $(,)? })*) => {
        $($(variants!(@ $owner $variant $(($($tuple)*))? $({$($named)*})?);)*)*
    };
    (@ $owner:ident $variant:ident) => {
        const _: [$owner; 2] = [$owner::$variant, $owner::$variant {}];
    };
    (@ $owner:ident $variant:ident($($type:ty),*)) => {
        const _: fn($($type),*) -> $owner = $owner::$variant;
    };
    (@ $owner:ident $variant:ident { $($name:ident: $type:ty,)* .. }) => {
        const _: fn($owner) = |it| {
            if let $owner::$variant { $($name,)* .. } = it {
                let exact = ($($name,)*);
                let _: ($($type,)*) = exact;
            }
        };
    };
    (@ $owner:ident $variant:ident { $($name:ident: $type:ty),* }) => {
        const _: fn($($type),*) -> $owner = |$($name),*| $owner::$variant { $($name),* };
        variants!(@ $owner $variant { $($name: $type,)* .. });
    };
}

/// The traits of types, whatever their generic parameter is.
macro_rules! traits {
    ($($owner:ident $(<$generic:tt>)?: $($trait:path),+;)*) => {$(
        const _: () = {
            fn has<It: $($trait +)+>(_: &It) {}
            fn check<$($generic)?>(it: &$owner<$($generic)?>) {
                has(it);
            }
        };
    )*};
}

/// The traits that a generic type has if its parameter has them.
macro_rules! inherited_traits {
    ($($owner:ident: $($trait:path),+;)*) => {$($(
        const _: () = {
            fn has<It: $trait>() {}
            fn check<T: $trait>() {
                has::<$owner<T>>();
            }
        };
    )+)*};
}
