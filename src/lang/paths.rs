//! Paths from the project's root, with slashes, and dotted names.

/// The first part of a dotted name.
pub fn head(name: &str) -> &str {
    name.split('.').next().unwrap_or_default()
}

pub fn parent(path: &str) -> &str {
    path.rsplit_once('/').map_or("", |(folder, _)| folder)
}

pub fn join(folder: &str, relative: &str) -> String {
    let mut parts: Vec<&str> = Vec::new();
    for part in
        folder.split('/').chain(relative.split('/')).filter(|part| !matches!(*part, "" | "."))
    {
        if part == ".." && parts.last().is_some_and(|last| *last != "..") {
            parts.pop();
        } else {
            parts.push(part);
        }
    }
    parts.join("/")
}

/// The folders that hold a path, the nearest first.
pub fn above(path: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(parent(path)), |own| {
        (!own.is_empty() && !own.ends_with("..")).then(|| parent(own))
    })
}
