"""A policy added some births. By what factor did it raise fertility? A calibration with Optuna."""

import optuna

import twinsim

TRUE_FACTOR = 1.08
model = twinsim.Model("Population")


def births(factor, members, seed):
    run = model.run(
        parameters={"FertilityFactor": factor, "SimulationEnd": 20, "SimulationSeed": seed},
        members=members,
        settings={"Random.Coupling": "integrated", "Tables.Retain": "Components"},
        store=False,
    )
    return run.table("Components").query("region == 'all'")["births"].sum()


def observed_effect(members=100):
    """Stands in for data. Its seed is one that no calibration uses."""
    return births(TRUE_FACTOR, members, seed=0) - births(1, members, seed=0)


def calibrate(effect, members=8, seed=1, in_step=True, trials=25):
    """In step, each trial has the seed of Base. Out of step, each has one of its own."""
    base = births(1, members, seed)

    def misfit(trial):
        factor = trial.suggest_float("FertilityFactor", 0.9, 1.3)
        own_seed = seed if in_step else 1000 * seed + trial.number
        return (births(factor, members, own_seed) - base - effect) ** 2

    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    study.optimize(misfit, n_trials=trials)
    return study.best_params["FertilityFactor"]


if __name__ == "__main__":
    print(f"Found {calibrate(observed_effect()):.3f}; the factor was {TRUE_FACTOR}.")
