//! A search for deep violations by random runs that restart from rare situations.
//!
//! A situation is what one variable holds when processes are not told apart, such as "three votes
//! of this kind and one of that". For each, the shallowest state is kept: it has decided the least,
//! so the most can still happen from it.

use super::tuning::TUNING;
use super::walk::{Restart, Walk, Walker};
use crate::engine::houdini::kinds_of_bits;
use crate::engine::{Context, Decision, Path, Problem};
use crate::source::Diagnostic;
use crate::system::Meaning;
use crate::term::circuit::{LANES, lanes_of};
use fastrand::Rng;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// What is known of one situation.
struct Situation {
    /// The shallowest state in it.
    restart: Restart,
    /// How often a run has come to it or started from it.
    visits: u32,
}

/// The situations of one variable.
#[derive(Default)]
struct View {
    /// Its bits, as positions in the cone of influence, each with a number that its likes share.
    bits: Vec<(usize, u64)>,
    /// The same for its registers.
    registers: Vec<(usize, u64)>,
    /// The situations, by the sum of the numbers of all that holds in them.
    situations: IndexMap<u64, Situation, FxBuildHasher>,
}

/// Where the lanes are, as one view sees it.
struct Track {
    /// The last word of each of the view's bits.
    words: Vec<u64>,
    /// For each lane, the sum of the numbers of those that hold.
    sums: [u64; LANES],
    /// For each lane, its last situation.
    last: [Option<u64>; LANES],
}

fn views(problem: &Problem) -> Vec<View> {
    let mut views: IndexMap<&str, View> = IndexMap::new();
    let spread = |kind: u64| Rng::with_seed(kind).u64(..);
    for (position, kind) in kinds_of_bits(problem).into_iter().enumerate() {
        let meaning = problem.system.bits[problem.bits[position]].meaning.as_ref();
        if let Some(place) = meaning.map(Meaning::place) {
            views
                .entry(&place.variable)
                .or_default()
                .bits
                .push((position, spread(kind)));
        }
    }
    for (position, &index) in problem.registers.iter().enumerate() {
        let view = views
            .entry(&problem.system.registers[index].place.variable)
            .or_default();
        view.registers.push((position, spread(position as u64)));
    }
    views.into_values().collect()
}

impl View {
    /// The rarest of a few situations.
    fn pick(&mut self, random: &mut Rng) -> Option<Restart> {
        let count = self.situations.len();
        let drawn = (0..TUNING.draws.min(count)).map(|_| random.usize(..count));
        let rarest = drawn.min_by_key(|&index| self.situations[index].visits)?;
        let situation = &mut self.situations[rarest];
        situation.visits = situation.visits.saturating_add(1);
        Some(situation.restart.clone())
    }

    /// Notes the situation of each lane; at most `room` are kept.
    fn observe(&mut self, track: &mut Track, walker: &Walker, walk: &Walk, room: usize) {
        let states = &walker.lanes.states;
        for (&(position, number), last) in self.bits.iter().zip(&mut track.words) {
            let word = states.bits[position];
            for lane in lanes_of(word ^ std::mem::replace(last, word)) {
                let change = if word >> lane & 1 == 1 {
                    number
                } else {
                    number.wrapping_neg()
                };
                track.sums[lane] = track.sums[lane].wrapping_add(change);
            }
        }
        for lane in lanes_of(states.exact()).filter(|&lane| walk.depth(lane) < TUNING.deepest) {
            let key = self
                .registers
                .iter()
                .fold(track.sums[lane], |sum, &(position, number)| {
                    sum.wrapping_add(number.wrapping_mul(states.registers[position][lane] as u64))
                });
            if track.last[lane].replace(key) == Some(key) {
                continue;
            }
            let restart = || walk.restart(lane, walk.steps(lane), states.get(lane));
            let has_room = self.situations.len() < room;
            match self.situations.get_mut(&key) {
                Some(known) => {
                    known.visits = known.visits.saturating_add(1);
                    if walk.depth(lane) < known.restart.depth {
                        known.restart = restart();
                    }
                }
                None if has_room => {
                    self.situations.insert(
                        key,
                        Situation {
                            restart: restart(),
                            visits: 0,
                        },
                    );
                }
                None => {}
            }
        }
    }
}

/// One run in each lane. It gives the path to a broken obligation.
fn run(
    walker: &mut Walker,
    views: &mut [View],
    room: usize,
    context: &Context,
) -> Result<Option<Path>, Diagnostic> {
    let Walker { random, starts, .. } = walker;
    let pick = |_| {
        let index = random.usize(..=views.len());
        let view = views.get_mut(index);
        let kept = view.and_then(|view| view.pick(random));
        kept.or_else(|| random.choice(&*starts).cloned())
    };
    let Some(origins) = (0..LANES).map(pick).collect() else {
        return Ok(None);
    };
    let mut walk = walker.begin(origins);
    let track = |view: &View| Track {
        words: vec![0; view.bits.len()],
        sums: [0; LANES],
        last: [None; LANES],
    };
    let mut tracks: Vec<Track> = views.iter().map(track).collect();
    for _ in 0..TUNING.hunt_run_length {
        context.spend(walker.lanes.work_of_step())?;
        for (view, track) in views.iter_mut().zip(&mut tracks) {
            view.observe(track, walker, &walk, room);
        }

        if let Some(path) = walker.step(&mut walk) {
            return Ok(Some(path));
        }
    }
    Ok(None)
}

/// Random runs, without end.
pub(in crate::engine) fn decide(
    problem: &Problem,
    context: &Context,
) -> Result<Option<Decision>, Diagnostic> {
    let (mut walker, mut views) = (Walker::new(problem, context, 1)?, views(problem));
    let bytes = 1000 + problem.bits.len() + 16 * problem.registers.len();
    let room = TUNING
        .most_situations
        .min(TUNING.most_bytes / bytes / views.len().max(1));
    if walker.starts.is_empty() {
        return Ok(None);
    }
    // The kept states can all be dead ends, so searches start afresh: most short, a few long.
    for search in 1..usize::MAX {
        views.iter_mut().for_each(|view| view.situations.clear());
        for _ in 0..TUNING.fewest_runs << search.trailing_zeros() {
            if let Some(path) = run(&mut walker, &mut views, room, context)? {
                return Ok(Some(Decision::Refuted(path)));
            }
        }
    }
    Ok(None)
}
