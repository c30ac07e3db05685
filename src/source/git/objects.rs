//! Object ids, and the formats of trees and commits.

use std::fmt;

use itertools::Itertools;
use sha2::{Digest as _, Sha256};

use crate::value::Digest;

pub const FILE_KIND: u32 = 0o170_000;
pub const REGULAR_FILE: u32 = 0o100_000;
pub const FOLDER: u32 = 0o040_000;
pub const SUBMODULE: u32 = 0o160_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ObjectId {
    Sha1([u8; 20]),
    Sha256([u8; 32]),
}

impl ObjectId {
    pub fn from_bytes(bytes: &[u8]) -> Option<ObjectId> {
        bytes.try_into().map(ObjectId::Sha1).or(bytes.try_into().map(ObjectId::Sha256)).ok()
    }

    pub fn parse(hex: &str) -> Option<ObjectId> {
        let byte = |at| u8::from_str_radix(hex.get(at..at + 2)?, 16).ok();
        ObjectId::from_bytes(&(0..hex.len()).step_by(2).map(byte).collect::<Option<Vec<_>>>()?)
    }

    /// The id that git would give a file with this content.
    pub fn of_blob(content: &[u8], is_sha256: bool) -> Option<ObjectId> {
        if is_sha256 {
            let header = Sha256::new_with_prefix(format!("blob {}\0", content.len()));
            return ObjectId::from_bytes(&header.chain_update(content).finalize());
        }
        let id = git2::Oid::hash_object(git2::ObjectType::Blob, content).ok()?;
        ObjectId::from_bytes(id.as_bytes())
    }

    pub fn as_bytes(&self) -> &[u8] {
        match self {
            ObjectId::Sha1(bytes) => bytes,
            ObjectId::Sha256(bytes) => bytes,
        }
    }
}

impl fmt::Display for ObjectId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_bytes().iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

#[derive(Debug, PartialEq, Eq)]
pub struct TreeEntry {
    pub name: String,
    pub mode: u32,
    pub id: ObjectId,
}

pub fn parse_tree(mut bytes: &[u8], id_length: usize) -> Option<Vec<TreeEntry>> {
    let mut entries = Vec::new();
    while !bytes.is_empty() {
        let end = bytes.iter().position(|&byte| byte == 0)?;
        let header = String::from_utf8_lossy(&bytes[..end]);
        let (mode, name) = header.split_once(' ')?;
        let (id, rest) = bytes[end + 1..].split_at_checked(id_length)?;
        let (mode, id) = (u32::from_str_radix(mode, 8).ok()?, ObjectId::from_bytes(id)?);
        entries.push(TreeEntry { name: name.into(), mode, id });
        bytes = rest;
    }
    Some(entries)
}

#[derive(Debug)]
pub struct CommitObject {
    pub tree: ObjectId,
    pub parents: Vec<ObjectId>,
    pub author: String,
    /// The author's own calendar day.
    pub date: String,
    pub subject: String,
}

pub fn parse_commit(bytes: &[u8]) -> Option<CommitObject> {
    let text = String::from_utf8_lossy(bytes);
    let (header, message) = text.split_once("\n\n").unwrap_or((&text, ""));
    let fields = |key: &'static str| header.lines().filter_map(move |line| line.strip_prefix(key));
    let author = fields("author ").next().unwrap_or_default();
    let lines = message.lines().map(str::trim).skip_while(|line| line.is_empty());
    Some(CommitObject {
        tree: ObjectId::parse(fields("tree ").next()?)?,
        parents: fields("parent ").map(ObjectId::parse).collect::<Option<_>>()?,
        author: author.split('<').next()?.trim().into(),
        date: local_day(author).unwrap_or_default(),
        subject: lines.take_while(|line| !line.is_empty()).join(" "),
    })
}

/// Of a signature such as `A <a@b> 1709294400 -0130`.
fn local_day(signature: &str) -> Option<String> {
    let (seconds, zone) = signature.rsplit_once('>')?.1.trim().split_once(' ')?;
    let zone = i64::from(zone.parse::<i32>().ok()?);
    let local = seconds.parse::<i64>().ok()?.checked_add((zone / 100 * 60 + zone % 100) * 60)?;
    Some(jiff::Timestamp::from_second(local).ok()?.strftime("%F").to_string())
}

/// Git's name for a file's content.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BlobId(pub(in crate::source) ObjectId);

impl BlobId {
    pub fn digest(self) -> Digest {
        Digest::of_bytes(self.as_bytes())
    }

    pub fn as_bytes(&self) -> &[u8] {
        self.0.as_bytes()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CommitId(pub(super) ObjectId);

impl CommitId {
    pub fn short(self) -> String {
        self.to_string()[..9].into()
    }
}

impl fmt::Display for CommitId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_empty_file_has_gits_ids() {
        let id = |is_sha256| ObjectId::of_blob(b"", is_sha256).unwrap().to_string();
        assert_eq!(id(false), "e69de29bb2d1d6434b8b29ae775ad8c2e48c5391");
        assert_eq!(id(true), "473a0f4c3be8a93681a267e3b1e9a7dcda1185436fe141f7749120a303721813");
    }

    #[test]
    fn a_commit_has_its_authors_day_and_first_paragraph() {
        let id = "ab".repeat(20);
        let text = format!(
            "tree {id}\nparent {id}\nauthor A B <a@b> 1709251200 -0130\ngpgsig x\n parent y\n\nOne\ntwo\n\nRest"
        );
        let CommitObject { parents, author, date, subject, .. } =
            parse_commit(text.as_bytes()).unwrap();
        assert_eq!(
            (parents.len(), &*author, &*date, &*subject),
            (1, "A B", "2024-02-29", "One two")
        );
    }

    #[test]
    fn a_tree_that_is_cut_short_is_refused() {
        let tree = [b"100644 a b.py\0".as_slice(), &[7; 20]].concat();
        let entry =
            TreeEntry { name: "a b.py".into(), mode: 0o100_644, id: ObjectId::Sha1([7; 20]) };
        assert_eq!(parse_tree(&tree, 20), Some(vec![entry]));
        assert!((1..tree.len()).all(|end| parse_tree(&tree[..end], 20).is_none()));
    }
}
