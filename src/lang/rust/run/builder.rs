//! Rust's runtime: the toolchain, with the programs that it has built.

use super::compiler::Compiler;
use super::runtime::Toolchain;
use crate::lang::{Lazy, Runtime};
use crate::value::Digest;

pub struct Builder {
    pub toolchain: Toolchain,
    pub compiler: Lazy<Compiler>,
}

impl Runtime for Builder {
    fn environment(&self) -> Digest {
        self.toolchain.identity
    }

    fn describe(&self) -> String {
        format!("{} in {}", self.toolchain.version, self.toolchain.sysroot.display())
    }

    fn failed_builds(&self) -> Vec<String> {
        self.compiler.get().map(Compiler::warnings).unwrap_or_default()
    }
}
