//! A ramp of the loads, and short steps, for a flow on which the full ones diverge.
//!
//! The density step is an implicit step in time, as long as the gas takes to relax. That is too long where the flow
//! changes much meanwhile. The iteration then begins again with a short step and a share of the loads and the
//! boundary data, and raises both as long as each round goes well.

use super::round::Round;

/// After this many new starts a solve gives up.
const MOST_RESTARTS: i32 = 3;
/// The brake of the first new start, and the factor on it for each further one.
const FIRST_BRAKE: f64 = 0.3;
const HARDER_BRAKE: f64 = 8.0;
/// The share of the loads with which a new start begins.
const FIRST_SHARE: f64 = 0.1;
/// Where the slowest wave's rate is below this, easing the brake takes so long that it is ramp enough at first.
const SLUGGISH: f64 = 0.01;
/// A good round divides the brake, and multiplies the share, by 1 + this / restarts.
const EASING: f64 = 2.0;
/// A brake below this share of the slowest wave's rate is none.
const NEGLIGIBLE: f64 = 0.1;
/// A cautious round that grows its norm by this factor is discarded, and the brake grows by the next.
const SETBACK: f64 = 10.0;
const SETBACK_BRAKE: f64 = 4.0;
/// Beyond this brake the steps move nothing.
const MOST_BRAKE: f64 = 1e6;

/// A norm has diverged if it is this many times the least, and so many times the first.
const ABOVE_LEAST: f64 = 1e3;
const ABOVE_FIRST: f64 = 30.0;
/// Full steps have overshot if a rough round ends at this many times the first norm. They may still find the
/// answer, but mostly later than a new start does, and by a way that round-off decides.
const OVERSHOT: f64 = 10.0;
/// A norm counts as a new least if it is below this share of the old.
const PROGRESS: f64 = 0.5;
/// A solve is stuck after so many steps without one, unless the norm has fallen to this share of the
/// first: then it is merely slow.
const IDLE_STEPS: usize = 300;
const UNDER_WAY: f64 = 1e-3;
/// In any case it gives up after this many, or after this share of its most steps if that is more.
const HOPELESS_STEPS: usize = 500;
const HOPELESS_SHARE: f64 = 0.25;

/// The most steps of a round, after which the sweeps and the lubrication are checked against the flow.
const LONG_ROUND: usize = 40;
/// The same after a new start.
const CAUTIOUS_ROUND: usize = 5;
/// The least of a round that may be rough. That is enough to give the lubrication the flow.
const WARY_ROUND: usize = 4;
/// Rough rounds grow from one step by half each time, up to this.
const LONGEST_ROUGH_ROUND: usize = 1000;

/// The incompressible start counts no density steps, so its cycles are bounded.
pub(crate) const MOST_FROZEN_CYCLES: usize = 2000;

/// What to do with a round's correction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Keep,
    Discard,
    /// Go back to the gas at rest.
    Restart,
    GiveUp(Ending),
}

/// Why a solve ends without an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    /// It has had all its steps.
    Limit,
    Stall,
    Breakdown,
    Overflow,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Pace {
    /// The rate that is added to shorten the step: μ / (τ ρ p′), with p′ at the mean density.
    pub brake: f64,
    /// Of the loads and the boundary data.
    pub share: f64,
    /// Whether the round that is under way has begun far from the answer.
    pub is_rough: bool,
    /// Whether it may have, for all that its norm says.
    pub may_be_rough: bool,
    restarts: i32,
    most_restarts: i32,
    /// The steps of the next round, if that begins far from the answer. The first knows no flow
    /// yet, and so takes no sweeps.
    rough_round: usize,
    /// The steps of the next round after a new start.
    cautious_round: usize,
    /// The first and the least norm since the last start.
    range: Option<(f64, f64)>,
    /// The steps since the last new least.
    idle: usize,
    /// After so many of those, a solve gives up.
    patience: usize,
}

impl Pace {
    /// A solve from a guess does not start anew by itself, as its caller has a better start.
    pub fn new(is_guess: bool, max_iterations: usize) -> Self {
        let most_restarts = if is_guess { 0 } else { MOST_RESTARTS };
        Self::cold(most_restarts, HOPELESS_STEPS.max((HOPELESS_SHARE * max_iterations as f64) as usize))
    }

    fn cold(most_restarts: i32, patience: usize) -> Self {
        Self {
            brake: 0.0,
            share: 1.0,
            is_rough: false,
            may_be_rough: false,
            restarts: 0,
            most_restarts,
            rough_round: 1,
            cautious_round: CAUTIOUS_ROUND,
            range: None,
            idle: 0,
            patience,
        }
    }

    fn is_cautious(self) -> bool {
        self.restarts > 0
    }

    /// The most steps of the next round. A rough round outdates the sweeps and the lubrication soon.
    pub fn most_steps(self) -> usize {
        let short = if self.is_cautious() { self.cautious_round } else { self.rough_round };
        let long =
            if self.may_be_rough { self.rough_round.clamp(WARY_ROUND, LONG_ROUND) } else { LONG_ROUND };
        let most = if self.is_rough || self.brake > 0.0 || self.share < 1.0 { short } else { long };
        log::debug!("a {} round of up to {most} steps", if self.is_rough { "rough" } else { "smooth" });
        most
    }

    /// The pace after a round, and what to do with the round. `slowest` is the rate of the slowest wave.
    pub fn after(mut self, Round { first, last, steps }: Round, slowest: f64) -> (Self, Verdict) {
        let (start, least) = *self.range.get_or_insert((first, first));
        self.rough_round = (self.rough_round + self.rough_round.div_ceil(2)).min(LONGEST_ROUGH_ROUND);
        self.idle += steps;
        if last < PROGRESS * least {
            (self.range, self.idle) = (Some((start, last)), 0);
        }
        // A cautious round that fails is discarded, so only its start counts here.
        let reached = if self.is_cautious() { first } else { last };
        if reached.is_nan() || reached > (ABOVE_LEAST * least).max(ABOVE_FIRST * start) {
            return self.restarted(slowest, "the norm has diverged");
        } else if !self.is_cautious() && self.is_rough && last > OVERSHOT * start {
            return self.restarted(slowest, "the full steps have overshot");
        } else if !self.is_cautious() && self.idle > IDLE_STEPS && least > UNDER_WAY * start {
            return self.restarted(slowest, "the norm is stuck");
        } else if self.idle > self.patience {
            log::debug!("giving up: the norm has not halved in {} steps", self.idle);
            return (self, Verdict::GiveUp(Ending::Stall));
        } else if self.is_cautious() && (last.is_nan() || last > SETBACK * first) {
            self.brake = SETBACK_BRAKE * self.brake.max(slowest);
            // Where the flow outruns the brake, a round as long would fail in the same way.
            self.cautious_round = (self.cautious_round / 2).max(1);
            if self.brake > MOST_BRAKE {
                return self.restarted(slowest, "the steps move nothing");
            }
            log::debug!("discarding the round, with the brake {:.2e}: it has grown the norm", self.brake);
            return (self, Verdict::Discard);
        }
        self.cautious_round = CAUTIOUS_ROUND;
        let easing = 1.0 + EASING / f64::from(self.restarts);
        if last <= first && self.share < 1.0 {
            // Norms under other loads do not compare.
            (self.share, self.range, self.idle) = ((self.share * easing).min(1.0), None, 0);
            log::debug!("the ramp goes on to the share {:.2e}: the round has gone well", self.share);
        }
        if last < first && self.brake > 0.0 {
            let eased = self.brake / easing;
            self.brake = if eased < NEGLIGIBLE * slowest { 0.0 } else { eased };
            log::debug!("easing the brake to {:.2e}: the round has gone well", self.brake);
        }
        (self, Verdict::Keep)
    }

    fn restarted(self, slowest: f64, reason: &str) -> (Self, Verdict) {
        let (brake, restarts) = (FIRST_BRAKE * HARDER_BRAKE.powi(self.restarts), self.restarts + 1);
        let share = if self.restarts == 0 && slowest < SLUGGISH { 1.0 } else { FIRST_SHARE };
        let verdict =
            if restarts > self.most_restarts { Verdict::GiveUp(Ending::Breakdown) } else { Verdict::Restart };
        log::debug!("{verdict:?}, with the brake {brake:.2e} and the share {share}: {reason}");
        (Self { brake, share, restarts, ..Self::cold(self.most_restarts, self.patience) }, verdict)
    }
}

#[cfg(test)]
mod tests {
    use super::Verdict::*;
    use super::*;

    /// Judges rounds of 40 steps, each given by its first and last norm.
    fn after(mut pace: Pace, rounds: &[[f64; 2]]) -> (Pace, Vec<Verdict>) {
        let mut verdicts = Vec::new();
        for &[first, last] in rounds {
            let (next, verdict) = pace.after(Round { first, last, steps: 40 }, 0.5);
            pace = next;
            verdicts.push(verdict);
        }
        (pace, verdicts)
    }

    fn rough() -> Pace {
        Pace { is_rough: true, ..Pace::new(false, 2000) }
    }

    fn braked() -> Pace {
        after(Pace::new(false, 2000), &[[1.0, 1e4]]).0
    }

    #[test]
    fn rounds_that_go_well_or_swell_a_little_keep_the_full_step() {
        let (pace, verdicts) = after(Pace::new(false, 2000), &[[1.0, 20.0], [20.0, 1e-3], [1e-3, 1e-6]]);
        assert_eq!((pace.brake, pace.most_steps(), verdicts), (0.0, LONG_ROUND, vec![Keep; 3]));
    }

    #[test]
    fn rough_rounds_begin_with_one_step_and_grow() {
        let steps = |rounds: usize| after(rough(), &vec![[1.0, 0.9]; rounds]).0.most_steps();
        assert_eq!([0, 1, 2, 3, 4].map(steps), [1, 2, 3, 5, 8]);
    }

    #[test]
    fn a_rough_round_may_swell_less_than_a_smooth_one() {
        assert_eq!(after(rough(), &[[1.0, 5.0], [5.0, 20.0]]).1, [Keep, Restart]);
    }

    #[test]
    fn divergence_starts_anew_ever_more_gently_and_then_gives_up() {
        let (mut pace, mut seen) = (Pace::new(false, 2000), Vec::new());
        for _ in 0..4 {
            let (next, verdicts) = after(pace, &[[f64::NAN; 2]]);
            assert!(next.brake > pace.brake);
            pace = next;
            seen.extend(verdicts);
        }
        assert_eq!(seen, [Restart, Restart, Restart, GiveUp(Ending::Breakdown)]);
        assert_eq!(after(Pace::new(true, 2000), &[[1.0, 1e4]]).1, [GiveUp(Ending::Breakdown)]);
    }

    #[test]
    fn a_stall_starts_anew_only_far_from_the_answer() {
        let stalled = |at: f64| after(Pace::new(false, 2000), &[&[[1.0, at]][..], &[[at, at]; 8]].concat()).1;
        assert_eq!(stalled(0.1), [&[Keep; 8][..], &[Restart]].concat());
        assert_eq!(stalled(1e-4), [Keep; 9]);
    }

    #[test]
    fn a_new_start_ramps_the_loads_up_while_the_rounds_go_well() {
        let shares = [0, 1, 2, 3, 4].map(|rounds| after(braked(), &vec![[1.0, 0.9]; rounds]).0.share);
        assert!(
            shares[..4].is_sorted_by(|a, b| a < b) && shares[0] == FIRST_SHARE && shares[3..] == [1.0; 2]
        );
        assert_eq!(after(braked(), &[[1.0, 2.0]]).0.share, FIRST_SHARE);
    }

    #[test]
    fn a_long_stall_ends_the_solve_unless_it_may_take_many_steps() {
        let rounds = [&[[1.0, 1e-4]][..], &[[1e-4; 2]; 13]].concat();
        assert_eq!(
            after(Pace::new(false, 2000), &rounds).1,
            [&[Keep; 13][..], &[GiveUp(Ending::Stall)]].concat()
        );
        assert_eq!(after(Pace::new(false, 20000), &rounds).1, [Keep; 14]);
    }

    #[test]
    fn rounds_that_may_be_rough_are_short_at_first() {
        let wary = Pace { may_be_rough: true, ..Pace::new(false, 2000) };
        let steps = |rounds: usize| after(wary, &vec![[1.0, 0.9]; rounds]).0.most_steps();
        assert_eq!([0, 4, 12].map(steps), [WARY_ROUND, 8, LONG_ROUND]);
    }

    #[test]
    fn a_setback_is_discarded_and_good_rounds_release_the_brake() {
        let (pace, verdicts) = after(braked(), &[[1.0, 50.0]]);
        assert!(verdicts == [Discard] && pace.brake > braked().brake && pace.most_steps() < CAUTIOUS_ROUND);
        assert_eq!(after(pace, &[[1.0, 0.9]]).0.most_steps(), CAUTIOUS_ROUND);
        assert_eq!(after(pace, &[[1.0, 0.9]; 4]).0.brake, 0.0);
        assert_eq!(after(pace, &[[1.0, 50.0]; 10]).1, [&[Discard; 9][..], &[Restart]].concat());
    }
}
