//! The memory limits of Linux's control groups, versions 1 and 2, which is how containers and systemd set theirs.

use crate::{Limit, Source};
use std::fs::read_to_string;
use std::path::{Path, PathBuf};

/// Version 1 writes "no limit" as a number just below 2^63.
const UNLIMITED: u64 = 1 << 62;

/// The number after `key` in a file of `key value` lines, such as `/proc/meminfo` or a cgroup's `memory.stat`.
pub fn field(text: &str, key: &str) -> Option<u64> {
    text.lines().find_map(|line| {
        let mut words = line.split_whitespace();
        (words.next()? == key).then(|| words.next()?.parse().ok())?
    })
}

/// The folders of the process's memory cgroup and of each one above it, whose limits all apply.
///
/// `membership` is the text of `/proc/self/cgroup`, and `mounts` that of `/proc/self/mountinfo`.
pub fn folders(membership: &str, mounts: &str) -> Vec<PathBuf> {
    let has_memory = |list: &str| list.split(',').any(|name| name == "memory");
    let group = |version_2: bool| {
        membership.lines().find_map(|line| {
            let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
            (if version_2 { controllers.is_empty() } else { has_memory(controllers) }).then_some(Path::new(path))
        })
    };
    let of_mount = |line: &str| {
        let (mount, filesystem) = line.split_once(" - ")?;
        let group = match filesystem.split(' ').collect::<Vec<_>>()[..] {
            ["cgroup2", ..] => group(true)?,
            ["cgroup", _, options] if has_memory(options) => group(false)?,
            _ => return None,
        };
        // A container often has only its own part of the tree mounted: `root` is that part's path in the whole tree.
        let mut paths = mount.split(' ').skip(3).map(|path| path.replace("\\040", " ").replace("\\134", "\\"));
        let (root, point) = (paths.next()?, PathBuf::from(paths.next()?));
        Some(group.strip_prefix(root).ok()?.ancestors().map(|below| point.join(below)).collect::<Vec<_>>())
    };
    mounts.lines().filter_map(of_mount).flatten().collect()
}

/// The limit of the cgroup in `folder`, if it has one. `swap_free` is the machine's unused swap space.
pub fn limit(folder: &Path, swap_free: u64) -> Option<Limit> {
    let text = |name: &str| read_to_string(folder.join(name)).unwrap_or_default();
    let number = |name: &str| text(name).trim().parse::<u64>().ok().filter(|bytes| *bytes < UNLIMITED);
    let left = |limit: &str, usage: &str| Some(number(limit)?.saturating_sub(number(usage).unwrap_or(0)));
    // Cached files count as usage, but the kernel drops them before it kills anything. A tmpfs is not on these lists.
    let reclaimable = |keys: &[&str]| {
        let stat = text("memory.stat");
        keys.iter().filter_map(|key| field(&stat, key)).sum::<u64>()
    };
    let (total, usage, cache, swap) = if let Some(total) = number("memory.max") {
        let cache = reclaimable(&["active_file", "inactive_file", "slab_reclaimable"]);
        (total, number("memory.current"), cache, left("memory.swap.max", "memory.swap.current"))
    } else {
        let (total, usage) = (number("memory.limit_in_bytes")?, number("memory.usage_in_bytes"));
        // This second limit is on memory and swap together.
        let both = left("memory.memsw.limit_in_bytes", "memory.memsw.usage_in_bytes");
        let swap = both.map(|both| both.saturating_sub(total.saturating_sub(usage.unwrap_or(0))));
        (total, usage, reclaimable(&["total_active_file", "total_inactive_file"]), swap)
    };
    let used = usage.unwrap_or(0).saturating_sub(cache);
    let free = total.saturating_sub(used) + swap.map_or(swap_free, |swap| swap.min(swap_free));
    Some(Limit { source: Source::Cgroup, total, free })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit_of(files: &[(&str, &str)], swap_free: u64) -> Option<(u64, u64)> {
        let dir = tempfile::tempdir().unwrap();
        files.iter().for_each(|(name, text)| std::fs::write(dir.path().join(name), text).unwrap());
        limit(dir.path(), swap_free).map(|limit| (limit.total, limit.free))
    }

    fn paths(list: &[&str]) -> Vec<PathBuf> {
        list.iter().map(PathBuf::from).collect()
    }

    #[test]
    fn every_cgroup_up_to_the_mount_counts() {
        let mounts = "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n30 22 0:26 / /cg rw shared:4 - cgroup2 cgroup2 rw\n";
        assert_eq!(folders("0::/pods/a:b\n", mounts), paths(&["/cg/pods/a:b", "/cg/pods", "/cg"]));
        assert_eq!(folders("0::/\n", mounts), paths(&["/cg"]));
        assert_eq!(folders("", ""), paths(&[]));
    }

    #[test]
    fn a_container_sees_its_own_part_of_a_version_1_tree() {
        let mounts = "33 32 0:30 /docker/a /cg/cpu ro - cgroup cgroup rw,cpu\n\
                      36 32 0:33 /docker/a /my\\040cg ro - cgroup cgroup rw,blkio,memory\n\
                      37 32 0:33 /docker/b /other ro - cgroup cgroup rw,blkio,memory\n";
        let membership = "5:cpu:/docker/a\n4:blkio,memory:/docker/a/job\n0::/\n";
        assert_eq!(folders(membership, mounts), paths(&["/my cg/job", "/my cg"]));
    }

    #[test]
    fn version_2_counts_cached_files_as_free_and_a_tmpfs_as_used() {
        let stat = "anon 200\nfile 700\nshmem 100\ninactive_file 400\nactive_file 200\n";
        let files = [("memory.max", "1000\n"), ("memory.current", "900\n"), ("memory.stat", stat)];
        assert_eq!(limit_of(&files, 0), Some((1000, 700)));
        assert_eq!(limit_of(&files, 50), Some((1000, 750)));
        assert_eq!(limit_of(&[&files[..], &[("memory.swap.max", "0\n")]].concat(), 50), Some((1000, 700)));
    }

    #[test]
    fn version_1_counts_the_cache_of_the_groups_below() {
        let stat = "inactive_file 1\nactive_file 1\ntotal_inactive_file 300\ntotal_active_file 100\n";
        let files = [("memory.limit_in_bytes", "1000\n"), ("memory.usage_in_bytes", "900\n"), ("memory.stat", stat)];
        assert_eq!(limit_of(&files, 0), Some((1000, 500)));
        let swap = [("memory.memsw.limit_in_bytes", "1030\n"), ("memory.memsw.usage_in_bytes", "900\n")];
        assert_eq!(limit_of(&[&files[..], &swap].concat(), 50), Some((1000, 530)));
    }

    #[test]
    fn no_limit_is_none_and_an_overdrawn_one_has_nothing_free() {
        assert_eq!(limit_of(&[("memory.max", "max\n")], 0), None);
        assert_eq!(limit_of(&[("memory.limit_in_bytes", "9223372036854771712\n")], 0), None);
        assert_eq!(limit_of(&[], 0), None);
        assert_eq!(limit_of(&[("memory.max", "10\n"), ("memory.current", "20\n")], 0), Some((10, 0)));
    }
}
