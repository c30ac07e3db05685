//! One column on the scale of normal scores. There n! is as smooth as n, and a flow can tell
//! 120 from 720 although the column also holds 100!.

use statrs::distribution::{ContinuousCDF, Normal};

use super::Cell;

pub struct Ranks {
    /// The different cells in order, each with its level and the scores of its first and last rank.
    steps: Vec<(Cell, f64, [f64; 2])>,
    is_whole: bool,
}

impl Ranks {
    pub fn of<'c>(cells: impl Iterator<Item = &'c Cell>) -> Ranks {
        let mut cells: Vec<_> = cells.collect();
        cells.sort_by(|a, b| {
            level(a).total_cmp(&level(b)).then_with(|| a.to_string().cmp(&b.to_string()))
        });
        let score = |rank: usize| normal_score(rank, cells.len());
        let mut rank = 0;
        let steps = cells.chunk_by(|a, b| a == b).map(|same| {
            rank += same.len();
            (same[0].clone(), level(same[0]), [score(rank - same.len()), score(rank - 1)])
        });
        let is_whole = cells.iter().any(|cell| matches!(cell, Cell::Whole(_)))
            && cells.iter().all(|cell| cell.number().is_some_and(|n| n.fract() == 0.0));
        Ranks { steps: steps.collect(), is_whole }
    }

    /// Whether the cell lies among those that were seen.
    pub fn covers(&self, cell: &Cell) -> bool {
        self.scores(cell).is_some()
            && (self.steps[0].1..=self.steps[self.steps.len() - 1].1).contains(&level(cell))
    }

    /// The lowest and the highest cell, or all words.
    pub fn range(&self) -> String {
        let all: Vec<_> = self.steps.iter().map(|step| step.0.to_string()).collect();
        if self.has_words() {
            all.join(", ")
        } else {
            format!("{} to {}", all[0], all[all.len() - 1])
        }
    }

    fn has_words(&self) -> bool {
        self.steps[0].0.number().is_none()
    }

    /// The scores that stand for this cell. `None` if the column cannot hold it.
    pub fn scores(&self, cell: &Cell) -> Option<[f64; 2]> {
        if self.has_words() {
            let step = self.steps.iter().find(|step| step.0.to_string() == cell.to_string());
            return step.map(|step| step.2);
        }
        let wanted = cell.number()?.asinh();
        let above = self.steps.partition_point(|step| step.1 < wanted);
        let score =
            match (above.checked_sub(1).map(|below| &self.steps[below]), self.steps.get(above)) {
                (_, Some(same)) if same.1 == wanted => return Some(same.2),
                (Some(low), Some(high)) => {
                    low.2[1] + (high.2[0] - low.2[1]) * (wanted - low.1) / (high.1 - low.1)
                }
                (Some(last), None) => last.2[1] + 0.3 + wanted - last.1,
                (None, first) => first?.2[0] - 0.3 + wanted - first?.1,
            };
        Some([score; 2])
    }

    pub fn cell(&self, score: f64) -> Cell {
        let above = self.steps.partition_point(|step| step.2[1] < score).min(self.steps.len() - 1);
        let (low, high) = (&self.steps[above.saturating_sub(1)], &self.steps[above]);
        let share = (score - low.2[1]) / (high.2[0] - low.2[1]);
        if score >= high.2[0] || above == 0 {
            return high.0.clone();
        }
        let number = (low.1 + (high.1 - low.1) * share).sinh();
        match low.0 {
            Cell::Flag(_) | Cell::Word(_) => if share < 0.5 { low } else { high }.0.clone(),
            _ if self.is_whole && number.abs() < 9e15 => Cell::Whole(number.round() as i64),
            _ => Cell::Real(format!("{number:.5e}").parse().unwrap_or(number)),
        }
    }
}

fn level(cell: &Cell) -> f64 {
    cell.number().unwrap_or_default().asinh()
}

pub fn normal_score(rank: usize, count: usize) -> f64 {
    Normal::standard().inverse_cdf((rank as f64 + 0.5) / count as f64)
}
