//! The settings that the paper varies.

use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Parameters {
    pub evaluation: Evaluation,
    /// The level of the Kolmogorov-Smirnov test.
    pub dynamic_rate: f64,
    /// The critical value of the likelihood-ratio test.
    pub model_rate: f64,
    pub pooling: Pooling,
    pub particles: usize,
    pub links: Links,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Links {
    /// Link parameters, fields and results; the calls that a function makes only shape its model
    Own,
    /// Also link the arguments and results of those calls
    All,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Evaluation {
    /// Stop at the first link that matches, and skip what transitivity settles
    Skip,
    /// Evaluate every link of every pair
    Exhaustive,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Pooling {
    /// Test the mean of the two directions
    Soft,
    /// Test each direction
    Hard,
}

impl Parameters {
    /// Those of the paper's best run.
    pub const BEST: Parameters = Parameters {
        evaluation: Evaluation::Skip,
        dynamic_rate: 0.1,
        model_rate: 0.001,
        pooling: Pooling::Soft,
        particles: 50,
        links: Links::Own,
    };

    /// The 16 configurations of its study.
    pub fn grid(self) -> Vec<Parameters> {
        let configuration = |bits: usize| Parameters {
            evaluation: [Evaluation::Skip, Evaluation::Exhaustive][bits >> 3],
            dynamic_rate: [0.1, 0.01][bits >> 2 & 1],
            model_rate: [0.001, 0.01][bits >> 1 & 1],
            pooling: [Pooling::Soft, Pooling::Hard][bits & 1],
            ..self
        };
        (0..16).map(configuration).collect()
    }

    /// Whether the two directions' log-likelihood ratios pass the test.
    pub fn accepts(&self, [there, back]: [f64; 2]) -> bool {
        match self.pooling {
            Pooling::Soft => (there + back) / 2.0 > self.model_rate.ln(),
            Pooling::Hard => there.min(back) > self.model_rate.ln() / 2.0,
        }
    }
}
