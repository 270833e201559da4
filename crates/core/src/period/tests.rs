use super::*;
use crate::numeric::dense::dot;
use crate::numeric::{Stream, sup_distance};
use crate::{Game, ModelFile, Options};

/// Backward induction and forward iteration use the three steps alone, and none of the linear solvers.
#[test]
fn repeating_the_steps_gives_the_stationary_solution() -> Result<()> {
    for name in ["capacity", "capacity-continuous"] {
        let model = ModelFile::builtin(name)?.set("beta", 0.8)?.set("levels", 8)?.compile()?;
        let (spec, m) = (model.spec(), [3.0]);
        let expected = crate::evaluate(&model, &[m.to_vec()], &Options::default())?.remove(0);
        let mut tables = Tables::new(spec);
        let period = tables.write(&model, &m)?;
        let (mut values, mut step) = (vec![0.0; 8], Backward::default());
        for _ in 0..200 {
            period.backward(&values, spec.temperature, 0.0, &mut step)?;
            period.complete(true, &mut step)?;
            values.clone_from(&step.values);
        }
        let motion = period.motion(&step.policy, 0.0);
        let mass = (0..5000).fold(vec![0.125; 8], |mass, _| motion.forward(spec, None, &mass));
        assert!(sup_distance(&values, &expected.values) < 1e-9, "{name}");
        assert!(sup_distance(&mass, &expected.distribution) < 1e-9, "{name}");

        // The expectation is the discounted adjoint of the forward step.
        let mut stream = Stream::new(1);
        let [mass, values] = [(); 2].map(|()| (0..8).map(|_| stream.uniform()).collect::<Vec<_>>());
        let later = 0.8 * dot(&motion.forward(spec, None, &mass), &values);
        assert!((dot(&mass, &motion.expectation(&values)) - later).abs() < 1e-14, "{name}");
    }
    Ok(())
}
