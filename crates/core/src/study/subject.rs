//! What is solved: a model file, or a simulator in another language.

use crate::solve::grade::grade;
use crate::{CompiledModel, Error, ModelFile, Options, Result, Simulator, Solution, Spec};

pub trait Subject {
    /// An error for a simulator.
    fn model_file(&self) -> Result<&ModelFile>;

    fn instance(&self) -> Result<Instance>;
}

impl Subject for ModelFile {
    fn model_file(&self) -> Result<&ModelFile> {
        Ok(self)
    }

    fn instance(&self) -> Result<Instance> {
        self.compile().map(Instance::Model)
    }
}

/// A subject with its parameters fixed.
pub enum Instance {
    Model(CompiledModel),
    Foreign {
        simulator: Box<dyn Simulator + Send>,
        /// What must last as long as the simulator, such as its folder.
        kept: Box<dyn Send + Sync>,
    },
}

pub fn needs_a_model() -> Error {
    Error::new("this needs a model's probabilities, and a simulator reveals none")
        .help("solve a simulator with a method that learns, such as `learn` or `sample-average`")
}

impl Instance {
    pub fn spec(&self) -> &Spec {
        self.simulator().spec()
    }

    pub fn model(&self) -> Result<&CompiledModel> {
        if let Self::Model(model) = self { Ok(model) } else { Err(needs_a_model()) }
    }

    fn simulator(&self) -> &dyn Simulator {
        match self {
            Self::Model(model) => model,
            Self::Foreign { simulator, .. } => &**simulator,
        }
    }

    pub fn solve(&self, options: &Options) -> Result<Solution> {
        if options.learns() {
            return self.graded(crate::learn(self.simulator(), options)?, options);
        }
        crate::solve(self.model()?, options)
    }

    /// The learner never sees the probabilities, but where there are any, they can judge its result.
    fn graded(&self, mut learned: Solution, options: &Options) -> Result<Solution> {
        if let Self::Model(model) = self {
            learned.equilibria.iter_mut().try_for_each(|each| grade(model, options, each))?;
        }
        Ok(learned)
    }

    /// F at each point, as one entry of `equilibria` each.
    pub fn evaluate(&self, points: &[Vec<f64>], options: &Options) -> Result<Solution> {
        if options.learns() {
            return self.graded(crate::estimate(self.simulator(), points, options)?, options);
        }
        Ok(Solution { equilibria: crate::evaluate(self.model()?, points, options)?, ..Solution::default() })
    }
}
