//! A client that names every released item of the libraries, by its released path and with its exact shape.
//! It only has to compile: when it does not, a change has broken somebody's code.
//!
//! A line here is never changed or removed. Lines are only added, at a release.

#![allow(deprecated)]
// Nothing is called, and the signatures are the libraries'.
#![allow(dead_code, drop_bounds, clippy::type_complexity)]

use std::panic::{RefUnwindSafe, UnwindSafe};

use serde::Serialize;
use serde::de::DeserializeOwned;

/// All the automatic traits.
trait Plain: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}
impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> Plain for T {}

trait Serde: Serialize + DeserializeOwned {}
impl<T: Serialize + DeserializeOwned> Serde for T {}

fn any<T>() -> T {
    unreachable!("this crate is never run")
}

/// Statements to type-check, in which `'a` is any lifetime.
macro_rules! check {
    ($($statements:tt)*) => {
        const _: () = {
            #[allow(clippy::extra_unused_lifetimes)]
            fn check<'a>() {
                $($statements)*
            }
        };
    };
}

/// Two names of one type.
macro_rules! same {
    ($one:ty, $other:ty) => {
        check! { let _: *mut [$one; 1] = crate::any::<*mut [$other; 1]>(); }
    };
}

/// The traits of a type.
macro_rules! has {
    ($type:ty: $($bounds:tt)+) => {
        check! {
            fn has<T: ?Sized + $($bounds)+>() {}
            has::<$type>();
        }
    };
}

/// Functions and methods, with their signatures.
macro_rules! items {
    ($($path:path: $type:ty;)+) => {
        check! { $(let _: $type = $path;)+ }
    };
}

/// The public fields of a struct. No other may exist, unless `..` follows.
macro_rules! fields {
    ($name:ident $(<$life:lifetime>)? { $($field:ident: $type:ty),+ $(,)? } $($rest:tt)?) => {
        check! {
            let $name { $($field,)+ $($rest)? } = crate::any::<$name $(<$life>)?>();
            // Once in a tuple, a value cannot be coerced to another type.
            let found = ($($field,)+);
            let _: ($($type,)+) = found;
        }
    };
}

/// The variants of an enum, with their fields. No other may exist, unless `_` follows.
macro_rules! variants {
    ($name:ident {
        $($variant:ident $(($($item:ty),+))? $({ $($field:ident: $type:ty),+ })?),+ $(,)?
    } $($rest:tt)?) => {
        check! {
            // An alias in place of the enum would allow everything but this import.
            #[allow(unused_imports)]
            use $name::{$($variant as _),+};
            match crate::any::<$name>() {
                $($name::$variant { $($($field),+,)? .. } => {
                    let _: $name = $name::$variant $(($(crate::any::<$item>()),+))?
                        $({ $($field: crate::any::<$type>()),+ })?;
                    $(let _: fn($($item),+) -> $name = $name::$variant;)?
                    $(let found = ($($field,)+); let _: ($($type,)+) = found;)?
                })+
                $($rest => {})?
            }
        }
    };
}

mod case;
mod compress;
mod eikonal;
mod evaluate;
mod formats;
mod frontal;
mod grid;
mod helmholtz;
mod phase;
mod report;
mod solve;
mod split;
mod store;
mod synthesize;
