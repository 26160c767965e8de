//! Joins groups of cells in pairs, again and again, as long as their pressures even out quickly.

/// Two groups join if their pressures even out at least this many times as fast as the local step relaxes them.
/// That ends at about a third of the gap's width. Wider pockets make a staircase of a long wave, and cost cycles.
const QUICK: f32 = 3.5;
/// They must also do so at this share of the best rate that either has, which keeps the groups round.
const CHOOSY: f32 = 0.4;

const UNPAIRED: u32 = u32::MAX;

/// Σ √w |F| over the faces between two groups. Its square over both volumes is the rate at which their pressures
/// even out.
#[derive(Clone, Copy)]
pub(super) struct Opening {
    /// Ascending.
    pub groups: [u32; 2],
    pub size: f32,
}

#[derive(Default)]
pub(super) struct Graph {
    pub volumes: Vec<f32>,
    pub openings: Vec<Opening>,
}

impl Graph {
    /// Joins pairs until none is left to join, and gives the group that each first one ends in.
    pub fn condense(&mut self) -> Vec<u32> {
        let mut groups: Vec<u32> = (0..self.volumes.len() as u32).collect();
        loop {
            self.openings
                .sort_unstable_by_key(|own| u64::from(own.groups[0]) << 32 | u64::from(own.groups[1]));
            self.openings.dedup_by(|next, kept| {
                let is_same = next.groups == kept.groups;
                kept.size += if is_same { next.size } else { 0.0 };
                is_same
            });
            let Some((count, merged)) = self.pairs() else { return groups };
            let mut volumes = vec![0.0; count];
            merged.iter().zip(&self.volumes).for_each(|(&group, volume)| volumes[group as usize] += volume);
            self.volumes = volumes;
            self.openings.retain_mut(|Opening { groups, .. }| {
                let [a, b] = groups.map(|group| merged[group as usize]);
                *groups = [a.min(b), a.max(b)];
                a != b
            });
            groups.iter_mut().for_each(|group| *group = merged[*group as usize]);
        }
    }

    /// The count of groups after one pass, and the new one of each, if any two join.
    fn pairs(&self) -> Option<(usize, Vec<u32>)> {
        let ends = |own: &Opening| own.groups.map(|group| group as usize);
        let rate =
            |own: &Opening| ends(own).iter().fold(1.0, |rate, &end| rate * own.size / self.volumes[end]);
        let mut best = vec![0.0_f32; self.volumes.len()];
        for opening in &self.openings {
            ends(opening).iter().for_each(|&end| best[end] = best[end].max(rate(opening)));
        }
        let mut partner = vec![UNPAIRED; best.len()];
        for opening in &self.openings {
            let ([a, b], rate) = (ends(opening), rate(opening));
            if rate > QUICK.max(CHOOSY * best[a].min(best[b]))
                && partner[a] == UNPAIRED
                && partner[b] == UNPAIRED
            {
                (partner[a], partner[b]) = (b as u32, a as u32);
            }
        }
        let (mut merged, mut count) = (Vec::with_capacity(partner.len()), 0);
        for partner in partner {
            let earlier = merged.get(partner as usize).copied();
            merged.push(earlier.unwrap_or(count));
            count += u32::from(earlier.is_none());
        }
        ((count as usize) < merged.len()).then_some((count as usize, merged))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The pockets of a row of 64 unit cells, whose openings have the size `size(cell)` after each.
    fn condensed(size: impl Fn(u32) -> f32) -> (Vec<u32>, Graph) {
        let openings = (0..63).map(|cell| Opening { groups: [cell, cell + 1], size: size(cell) }).collect();
        let mut graph = Graph { volumes: vec![1.0; 64], openings };
        (graph.condense(), graph)
    }

    #[test]
    fn pockets_grow_with_the_mobility_and_keep_the_volume() {
        for (size, count) in [(1.0, 64), (2.0, 32), (8.0, 8), (1e3, 1)] {
            assert_eq!(condensed(|_| size).1.volumes, vec![64.0 / count as f32; count]);
        }
    }

    #[test]
    fn no_pocket_reaches_through_a_throat() {
        let (groups, _) = condensed(|cell| if cell == 20 { 1.0 } else { 1e3 });
        assert_eq!(groups, [[0; 21].as_slice(), &[1; 43]].concat());
    }
}
