//! Patients who change doctors, each of whom keeps count of a list.

use twinsim::prelude::*;

#[model(entities(Patient, Doctor), start = start, end = 30)]
pub(crate) struct Clinic {
    #[parameter(default = 10)]
    patients: u32,
    #[parameter(default = 10)]
    each: u32,
}

#[entity]
pub(crate) struct Patient {
    #[link(reverse = patients)]
    doctor: One<Doctor>,
    #[event(hazard = |_| 1.0, run = choose_doctor)]
    change: Event,
    choice: Stream,
}

#[entity]
pub(crate) struct Doctor {
    #[derived(from = |doctor| doctor.patients().count() as u32)]
    caseload: u32,
}

fn start(model: Clinic) {
    (0..model.patients() / model.each()).for_each(|_| _ = Doctor::create(model));
    (0..model.patients()).for_each(|_| choose_doctor(Patient::create(model)));
}

fn choose_doctor(patient: Patient) {
    patient.set_doctor(Doctor::all(patient.model()).choose(patient.choice()));
}
