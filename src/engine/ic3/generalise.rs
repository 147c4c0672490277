//! Widens a cube that no step enters, so that its clause rules out as much as it can.

use super::Cube;
use super::frames::{Frames, Reach};
use super::tuning::TUNING;
use crate::source::Diagnostic;
use crate::term::Term;
use itertools::Itertools;

impl Frames<'_> {
    /// Widens `cube`, which no step enters at `level`, and rules it out as far up as that holds.
    /// Returns that level. If `thorough`, counterexamples to generalisation (CTGs) are ruled out too.
    pub(super) fn learn(
        &mut self,
        cube: Cube,
        mut level: usize,
        thorough: bool,
    ) -> Result<usize, Diagnostic> {
        let cube = self.drop_literals(cube, level, thorough)?;
        let cube = self.sum_inequalities(cube, level)?;
        let mut cube = self.loosen_inequalities(cube, level)?;
        while level < self.top()
            && let Reach::Never(core) = self.reach(&cube, level + 1)?
        {
            (cube, level) = (core, level + 1);
        }
        self.reward(&cube);
        self.add(cube, level);
        Ok(level)
    }

    fn drop_literals(
        &mut self,
        mut cube: Cube,
        level: usize,
        thorough: bool,
    ) -> Result<Cube, Diagnostic> {
        let (mut order, mut kept) = (cube.clone(), Vec::new());
        self.sort_by_activity(&mut order);
        for literal in order {
            if !cube.contains(&literal) {
                continue;
            }
            let wider = cube
                .iter()
                .copied()
                .filter(|&other| other != literal)
                .collect();
            match self.down(wider, level, &kept, thorough)? {
                Some(wider) => cube = wider,
                None => kept.push(literal),
            }
        }
        Ok(cube)
    }

    /// A cube that no step enters, of the literals of `cube` and with all of `kept`. A state that
    /// steps into the cube is either ruled out or taken into it.
    fn down(
        &mut self,
        mut cube: Cube,
        level: usize,
        kept: &[Term],
        thorough: bool,
    ) -> Result<Option<Cube>, Diagnostic> {
        let mut ctgs = 0;
        while !self.meets_initial(&cube)? {
            if let Reach::Never(core) = self.reach(&cube, level)? {
                return Ok(Some(core));
            }
            let (shared, lost): (Cube, Cube) =
                cube.iter().partition(|&&literal| self.held_before(literal));
            if thorough && ctgs < TUNING.most_ctgs && level > 1 {
                let ctg = self.predecessor(&cube)?;
                if !self.meets_initial(&ctg)?
                    && let Reach::Never(core) = self.reach(&ctg, level - 1)?
                {
                    ctgs += 1;
                    self.learn(core, level - 1, false)?;
                    continue;
                }
            }
            if lost.is_empty() || lost.iter().any(|literal| kept.contains(literal)) {
                break;
            }
            (cube, ctgs) = (shared, 0);
        }
        Ok(None)
    }

    /// `cube` with `new` in place of `old`, if no step enters that.
    fn replace(
        &mut self,
        cube: &[Term],
        old: &[Term],
        new: Term,
        level: usize,
    ) -> Result<Option<Cube>, Diagnostic> {
        let rest = cube
            .iter()
            .copied()
            .filter(|literal| !old.contains(literal));
        let wider: Cube = rest.chain([new]).sorted().dedup().collect();
        let holds = !new.is_constant()
            && !self.meets_initial(&wider)?
            && matches!(self.reach(&wider, level)?, Reach::Never(_));
        Ok(holds.then_some(wider))
    }

    /// Turns bounds on two numbers, such as `x >= 5` and `y <= 4`, into a relation: `x > y`.
    fn sum_inequalities(&mut self, mut cube: Cube, level: usize) -> Result<Cube, Diagnostic> {
        let mut pending: Vec<Term> = cube
            .iter()
            .copied()
            .filter(|&literal| self.inequalities.has(literal))
            .collect();
        let mut tries = 0;
        while let Some(first) = pending.pop() {
            for position in (0..pending.len()).take(TUNING.most_sums.saturating_sub(tries)) {
                tries += 1;
                let both = [first, pending[position]];
                if let Some(sum) = self.inequalities.sum(&mut self.stepper.terms, both)
                    && let Some(wider) = self.replace(&cube, &both, sum, level)?
                {
                    (cube, pending[position]) = (wider, sum);
                    break;
                }
            }
        }
        Ok(cube)
    }

    fn loosen_inequalities(&mut self, mut cube: Cube, level: usize) -> Result<Cube, Diagnostic> {
        for mut literal in cube.clone() {
            let (mut exponent, mut growing) = (0, true);
            while let Some(looser) =
                self.inequalities
                    .loosened(&mut self.stepper.terms, literal, 1 << exponent)
            {
                match self.replace(&cube, &[literal], looser, level)? {
                    Some(wider) => (cube, literal) = (wider, looser),
                    None => growing = false,
                }
                growing &= exponent < TUNING.most_doublings;
                match (growing, exponent) {
                    (true, _) => exponent += 1,
                    (false, 0) => break,
                    (false, _) => exponent -= 1,
                }
            }
        }
        Ok(cube)
    }
}
