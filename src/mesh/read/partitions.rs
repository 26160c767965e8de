//! The groups that Gmsh makes for partitions, with names such as `_part{2}_physical{7}_dim{1}`.

/// The list of partitions, and the number of the user's group. A sign only turns the elements around.
fn parts(name: &str) -> Option<(&str, i64)> {
    let (partitions, rest) = name.strip_prefix("_part{")?.split_once("}_physical{")?;
    Some((partitions, rest.split_once("}_dim{")?.0.trim_start_matches('-').parse().ok()?))
}

pub(crate) fn is_partition(name: &str) -> bool {
    parts(name).is_some()
}

/// The user's group of which this one is a share. A seam between partitions has the number of what it cuts.
pub(super) fn whole_group(name: &str) -> Option<i64> {
    parts(name).filter(|&(partitions, group)| group != 0 && !partitions.contains(',')).map(|(_, group)| group)
}
