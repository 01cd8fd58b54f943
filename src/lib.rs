mod cmd;
mod engine;
mod store;
mod table;

/// What the `hmpt` binary is made of. Not part of the library's interface.
#[doc(hidden)]
pub mod binary {
    pub use crate::cmd::{Allocator, main};
}
