"""Measures the errors of both examples, in step and out of step, for docs/python.md."""

import numpy as np
import optuna

import calibrate
import sobol


def sobol_errors(cases, in_step, repeats, reference):
    design = sobol.sample()
    for seed in range(1, repeats + 1):
        if not in_step:
            design["SimulationSeed"] = 1000 * seed + design.index
        yield sobol.total_indices(sobol.childless(design, cases, seed)) - reference


def calibration_errors(members, in_step, repeats, effect):
    for seed in range(1, repeats + 1):
        yield calibrate.calibrate(effect, members, seed, in_step) - calibrate.TRUE_FACTOR


def report(unit, errors, sizes, repeats, given):
    for in_step, size in sizes:
        error = np.sqrt(np.mean(np.square(list(errors(size, in_step, repeats, given)))))
        print(f"{size} {unit}, {'in' if in_step else 'out of'} step: {error:.4f}", flush=True)


if __name__ == "__main__":
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    reference = sobol.total_indices(sobol.childless(sobol.sample(), 200_000, seed=0))
    sizes = [(True, 2000), (False, 2000), (False, 20_000)]
    report("cases", sobol_errors, sizes, 10, reference)
    sizes = [(True, 8), (False, 8), (False, 32)]
    report("members", calibration_errors, sizes, 20, calibrate.observed_effect(2000))
