//! What a revision has now in the place of each thing that a run used.

use std::collections::HashMap;
use std::sync::Arc;

use itertools::Itertools;

use super::context::Context;
use crate::lang::Language;
use crate::source::{BlobId, Checkout};
use crate::syntax::definitions::{Code, Definitions, Key, place_key};
use crate::value::{Digest, name_hash};
use crate::worker::Use;

/// For each key, a digest of all that the files of one language offer under it.
pub struct Offers(HashMap<Key, u64>);

impl Offers {
    pub fn of(context: &Context, checkout: &Checkout, language: &Language) -> Offers {
        let mut all = HashMap::<Key, u64>::new();
        // A sum, so that the order of the files does not count.
        let mut add = |key: Key, digest: Digest| {
            let sum = all.entry(key).or_default();
            *sum = sum.wrapping_add(digest.seed());
        };
        let files = checkout.snapshot.files.iter();
        let files = files
            .filter(|(path, _)| Language::of(path).is_some_and(|own| own.name == language.name));
        for (path, &blob) in files.clone() {
            let home = Digest::of(path).seed();
            for &(key, digest) in &context.definitions(path, blob).offers {
                add(key, Digest::of(&(home, digest)));
            }
        }
        // A file that stands for its folder, as `__init__.py` does, is found by that folder's name.
        let places = files.flat_map(|(path, _)| {
            let folders = path.match_indices('/').map(|(at, _)| &path[..at]);
            let parent = path.rsplit_once('/').map_or("", |(folder, _)| folder);
            let is_folder = stem(path).starts_with("__");
            let own = (stem(if is_folder { parent } else { path }), path.as_str());
            let also = is_folder.then(|| (stem(path), ""));
            folders.map(|folder| (stem(folder), folder)).chain([own]).chain(also)
        });
        for (stem, path) in places.unique() {
            add(name_hash(&place_key(stem)), Digest::of(path));
        }
        Offers(all)
    }

    fn answer(&self, code: &Code) -> Digest {
        Digest::of(&(code.digest, code.lookups.iter().map(|key| self.0.get(key)).collect_vec()))
    }
}

fn stem(path: &str) -> &str {
    let name = path.rsplit('/').next().unwrap_or(path);
    name.rsplit_once('.').map_or(name, |(stem, _)| stem)
}

pub struct Answers<'a> {
    pub context: &'a Context,
    pub checkout: &'a Checkout,
    pub language: &'a Language,
    pub offers: &'a dyn Fn() -> Arc<Offers>,
}

impl Answers<'_> {
    pub fn to(&self, used: &Use) -> Digest {
        let Answers { context, checkout, language, offers } = self;
        match used {
            Use::Module(path) => self.in_file(path, |file| {
                let offers = offers();
                let parts = file.conditional.iter().filter(|(key, _)| offers.0.contains_key(key));
                let places = Code::new(Digest::default(), path.split('/').map(stem).map(place_key));
                let code = parts.map(|(_, code)| code).chain([&file.top, &places]);
                let blob = checkout.snapshot.files.get(path);
                let loads = blob.and_then(|&blob| context.can_load(language, path, blob));
                Digest::of(&(code.map(|code| offers.answer(code)).collect_vec(), loads))
            }),
            Use::Names(path) => self.in_file(path, |file| Digest::of(&file.offers)),
            Use::Function(path, name) => self.in_file(path, |file| {
                let (offers, named) =
                    (offers(), file.functions.iter().filter(|own| own.0 == *name));
                Digest::of(&named.map(|(_, code)| offers.answer(code)).collect_vec())
            }),
            Use::Lookup(key) => offers().answer(&Code::new(Digest::default(), [key])),
            Use::File(path) => {
                let content = checkout.blob(path).map(BlobId::digest);
                Digest::of(&(content, content.is_none() && checkout.listing(path).is_some()))
            }
            Use::Folder(path) => Digest::of(&checkout.names_in(path)),
            Use::Package(name) => context.package(language, name),
            Use::Layout => {
                let snapshot = &checkout.snapshot;
                let installed = context.runtimes.environment(language);
                Digest::of(&(&snapshot.manifests, &snapshot.packages, installed))
            }
        }
    }

    /// What a file outside the listing offers is not known, so there all of it counts.
    fn in_file(&self, path: &str, answer: impl Fn(&Definitions) -> Digest) -> Digest {
        match self.checkout.snapshot.files.get(path) {
            Some(&blob) => answer(&self.context.definitions(path, blob)),
            None => Digest::of(&self.checkout.blob(path).map(BlobId::digest)),
        }
    }
}
