//! Seeded property tests of whole scenarios, on the bundled models.

use std::fs;
use std::path::Path;

use proptest::collection::vec;
use proptest::prelude::*;
use tempfile::TempDir;
use twinsim_engine::run::{Model, Plan, Value};

use super::{Scenario, export, load_all};
use crate::text::InputError;
use crate::text::properties::{damaged, seeded};
use crate::text::source::ReadParquet;

thread_local! {
    static MODELS: [Model; 2] = [
        Model::of::<twinsim_idmm::Idmm>().unwrap(),
        Model::of::<twinsim_riskpaths::RiskPaths>().unwrap(),
    ];
}

fn load_file(path: &Path, flags: &[String]) -> Result<Vec<Scenario>, InputError> {
    let no_parquet: ReadParquet = |_, _, _| Err("these tests have no such files".into());
    MODELS.with(|models| load_all(&[path.into()], flags, models, no_parquet))
}

/// Loads `ini` with a folder that holds `files`, and checks whichever outcome it has.
fn load_or_refuse(ini: &str, files: &[(&str, &str)]) -> Result<(), TestCaseError> {
    let dir = TempDir::new().unwrap();
    for (name, text) in [("a.ini", ini)].iter().chain(files) {
        fs::write(dir.path().join(name), text).unwrap();
    }
    let folder = dir.path().display().to_string();
    match load_file(
        &dir.path().join("a.ini"),
        &[format!("OpenM.ParamDir={folder}")],
    ) {
        Ok(scenarios) => {
            for Scenario { model, plan, .. } in scenarios {
                prop_assert_eq!(model.check(&plan), Ok(()));
            }
        }
        Err(error) => {
            let message = error.to_string();
            let (cause, lines) = message.split_once("\n  [").unwrap_or((&message, ""));
            prop_assert!(
                cause.starts_with(&folder) && !cause.contains('\n'),
                "{}",
                message
            );
            let are_keys = lines.lines().skip(1).all(|line| line.starts_with("  "));
            prop_assert!(are_keys, "{}", message);
        }
    }
    Ok(())
}

const IDMM: &str = "[OpenM]\nRunName=a\nSubValues=2\nThreads=2\n[Parameter]\nNumberOfHosts=1e3\n\
    [SubFrom]\nLatentPhaseDuration=iota\n[SubValues]\nSimulationSeed=[0,0]\nSimulationEnd=x1\n\
    [Random]\nStreams.Host=keyed\n[Microdata]\nToDb=\nHost=age,All\n[Tables]\nRetain=X01_History\n\
    [Checkpoint]\nSaveAt=5, 9\n[Sweep]\nTransmissionEfficiency=0.2, 0.3\n[EventTrace]\nMaximumAge=3\n";
const UNCERTAIN: &str = "[Model]\nName=RiskPaths\n[OpenM]\nSubValues=3\n[Random]\nSampling=latin\n\
    [Parameter]\nUnionDurationBaseline[UO_FIRST][[1,3)]=0.1\nProbMort[90+].Scale=0.5\n[Uncertainty]\n\
    ProbMort[0-4]=beta(mean=0.1, se=0.01)\nUnionStatusPreg1.Scale=gamma_clipped(9, rate=9, high=2)\n\
    SeparationDurationBaseline[*]=dirichlet(1,2,3,0,5)\nCanDie=binomial(1,0.5)\n[Grid]\nProbMort[3]=0, 1\n";
const RISKPATHS: &str = "[Model]\nName = RiskPaths\n";
const KEYED: &str = "sub_id,dim0,param_value\n0,\"(-∞,2)\",0.1\n0,\"[2,6)\",0.2\n0,\"[6,10)\",0.3\n\
    0,\"[10,15)\",0.4\n0,\"[15,∞)\",0.5\n";
const DAT: &str = "parameters { bool CanDie = true; double UnionDurationBaseline[A][B] = { (2) { (5) .1, 0 } }; };";

#[test]
fn the_samples_are_sound_before_they_are_damaged() {
    let dir = TempDir::new().unwrap();
    let write = |name: &str, text: &str| fs::write(dir.path().join(name), text).unwrap();
    write("idmm.ini", IDMM);
    write("riskpaths.ini", RISKPATHS);
    write("SeparationDurationBaseline.csv", KEYED);
    write("a.dat", DAT);
    assert_eq!(
        load_file(&dir.path().join("idmm.ini"), &[]).unwrap().len(),
        3
    );
    write("uncertain.ini", UNCERTAIN);
    assert_eq!(
        load_file(&dir.path().join("uncertain.ini"), &[])
            .unwrap()
            .len(),
        2
    );
    let folder = format!("OpenM.ParamDir={}", dir.path().display());
    let plan = &load_file(&dir.path().join("riskpaths.ini"), &[folder]).unwrap()[0].plan;
    assert_eq!(
        plan.values("SeparationDurationBaseline", 0).get(4),
        Some(Value::Float(0.5))
    );
    assert_eq!(plan.values("CanDie", 0).first(), Some(Value::Bool(true)));
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_damaged_scenario_is_sound_or_refused(ini in prop_oneof![damaged(IDMM), damaged(UNCERTAIN)]) {
        load_or_refuse(&ini, &[])?;
    }

    #[test]
    fn a_damaged_folder_is_sound_or_refused(file in prop_oneof![
        (Just("SeparationDurationBaseline.csv"), damaged(KEYED)),
        (Just("UnionStatusPreg1.value.csv"), damaged("0.1,0.2,0.3\n0.4,0.5,0.6\n")),
        (Just("a.dat"), damaged(DAT)),
    ]) {
        load_or_refuse(RISKPATHS, &[(file.0, &file.1)])?;
    }

    #[test]
    fn exported_parameters_read_back_to_the_same_plan(members in vec(vec(0.0..9.0, 12), 1..4), seed in 1..1u64 << 30) {
        let schema = MODELS.with(|models| models[1].schema().clone());
        let mut plan = Plan::new(&schema);
        plan.members = members.len() as u32;
        plan.set("SimulationSeed", Value::Unsigned(seed));
        let values = members.into_iter().map(|cells| cells.into_iter().map(Value::Float).collect());
        plan.parameters.insert("UnionDurationBaseline".into(), values.collect());

        let dir = TempDir::new().unwrap();
        export::write_parameters(&schema, &plan, dir.path(), seed % 2 == 0).unwrap();
        let read = load_file(&dir.path().join(export::SCENARIO_FILE), &[]).unwrap();
        prop_assert_eq!(&read[0].plan, &plan);
        prop_assert_eq!(&read[0].notes, &[] as &[String]);
    }
}
