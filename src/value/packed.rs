//! Any plain data as compressed bytes: small to keep, and free of its type.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Packed(Vec<u8>);

/// No real value unpacks to more.
const SIZE_LIMIT: usize = 256 << 20;

impl Packed {
    pub fn of(value: &impl Serialize) -> Packed {
        let bytes = postcard::to_stdvec(value).expect("plain data serialises");
        Packed(lz4_flex::compress_prepend_size(&bytes))
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    /// `None` if the bytes are damaged.
    pub fn read<T: DeserializeOwned>(bytes: &[u8]) -> Option<T> {
        let (size, body) = lz4_flex::block::uncompressed_size(bytes).ok()?;
        let size = Some(size).filter(|size| *size <= SIZE_LIMIT)?;
        postcard::from_bytes(&lz4_flex::decompress(body, size).ok()?).ok()
    }

    pub fn unpack<T: DeserializeOwned>(&self) -> Option<T> {
        Packed::read(&self.0)
    }
}
