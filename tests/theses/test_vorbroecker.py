"""Each simulated finding of Vorbröcker (2013) rejects a plausible wrong method."""

from dataclasses import replace

import numpy as np
import pytest

from reliabkit import hidden
from reliabkit.life import Weibull
from reliabkit.suite.definitions import definitions_of
from reliabkit.theses import vorbroecker
from reliabkit.theses.entries import entries_of

HMMS, CHNMMS = definitions_of("43a"), definitions_of("43c")
ENTRIES = {entry.id: entry for entry in entries_of("vorbroecker2013")}
MACHINES = vorbroecker.table("machines")
MEANS = Weibull(MACHINES.tbf_shape.to_numpy(), MACHINES.tbf_scale.to_numpy()).mean()


def simulated(machines, seed=1):
    return hidden.simulate(hidden.read_line(machines.reset_index()), vorbroecker.MINUTES, seed=seed)


def rejected(values):
    return {name for name, value in values.items() if not ENTRIES[name].allows(value)}


@pytest.fixture(scope="module")
def packing():
    """The last two stations, on which nothing upstream acts, and a log of them."""
    machines = MACHINES.loc[[6, 7]]
    return machines, simulated(machines).log


def test_the_number_of_events_rejects_lives_without_a_shape():
    assert rejected({"events": len(simulated(MACHINES.assign(tbf_shape=1.0)).log)})


def test_the_overlap_rejects_machines_that_fail_while_stopped():
    net = vorbroecker.line().net
    free = {name: replace(activity, blocked_by=()) for name, activity in net.activities.items()}
    shares = []
    for seed in range(20):
        log = hidden.simulate(hidden.CHnMM(free, net.start), vorbroecker.MINUTES, seed=seed).log
        fails = np.array([event == "fail" for _, event in log.symbols])
        shares.append(100 * np.mean(np.where(fails, 1, -1).cumsum()[fails] > 1))
    assert rejected({"overlap_mean": np.mean(shares)})


def test_table_3_3_rejects_rates_from_the_weibull_means():
    matrices = HMMS.transitions(MACHINES.assign(tbf_mean=MEANS))
    values = {
        f"hmm_before_{station}.{machine}": np.log(matrix[HMMS.AA, HMMS.IA])
        for (station, machine), matrix in zip(MACHINES.index[:-1], matrices, strict=False)
    }
    assert rejected(values) == set(values)


def test_table_3_3_and_the_decoding_reject_hmms_that_are_told_the_machine():
    machines = MACHINES.loc[[6, 7]].reset_index().assign(station=[6, 7, 8, 9], machine=1)
    machines = machines.set_index(["station", "machine"])
    hmm = model, symbols, minutes = HMMS.per_machine(machines, simulated(machines).log)[0]
    trained = model.train(np.repeat(symbols, minutes), iterations=6, parts=("transitions",)).model
    values = {
        "hmm_collapse": np.log(model.transitions[0, 3] / trained.transitions[0, 3]),
        "hmm_paths": HMMS.free_claims(*hmm, size=3),
    }
    assert rejected(values) == set(values)


def test_a_claim_is_not_free_if_the_whole_station_is_down():
    machines = MACHINES.loc[[2]]
    events = [("2", "fail"), ("2", "fail"), ("2", "repair"), ("2", "repair")]
    hmm = HMMS.per_machine(machines, hidden.EventLog([100, 110, 140, 150], events))[1]
    assert HMMS.free_claims(*hmm, size=2) == 0
    assert HMMS.free_claims(*hmm, size=3) == 1


@pytest.mark.filterwarnings("ignore::reliabkit.FitWarning")
def test_the_failure_of_the_chnmms_rejects_the_split_by_station(packing):
    machines, log = packing
    line = hidden.read_line(machines.reset_index())
    training = hidden.train(line, log, budget=100, iterations=3)
    laws = training.model.to_frame()
    means = Weibull(laws.tbf_shape.to_numpy(), laws.tbf_scale.to_numpy()).mean()
    path = hidden.best_path(line, log, budget=100).events
    values = {
        "chnmm_rise": np.median((means / MEANS[-4:])[:3]),
        "chnmm_loglik": training.loglik - training.history.iloc[0],
        "chnmm_paths": np.sum((path.station == 6) & (path.event == "fail")),
    }
    assert rejected(values) == set(values)


def test_table_3_4_rejects_a_constant_repair_time():
    names = [f"ttr_after_{station}.1" for station in (3, 4, 7)]
    for minutes in range(1, 100):
        assert rejected(dict.fromkeys(names, minutes))
    assert rejected({"ttr_alike": 0})


def test_the_printed_values_of_table_3_4_would_not_count_as_differing():
    printed = vorbroecker.table("chnmm_training").drop([3, 4, 7], level="station")
    values = {
        "chnmm_collapse": printed.tbf_after.median(),
        "ttr_alike": printed.ttr_after.groupby("station").agg(np.ptp).max(),
    }
    assert rejected(values) == set(values)


def test_a_step_of_training_gives_the_laws_the_weighted_means(packing):
    machines, log = packing
    means = CHNMMS.per_machine(machines, log)
    laws = CHNMMS.trained(machines, means)
    for law in "tbf", "ttr":
        weibull = Weibull(machines[f"{law}_shape"].to_numpy(), laws[f"{law}_scale"].to_numpy())
        assert weibull.mean() == pytest.approx(means[f"mean_{law}"].to_numpy())


def test_the_chnmms_of_a_station_of_two_agree_with_their_proxel_trees():
    machines = MACHINES.loc[[1]].assign(
        tbf_shape=1, tbf_scale=[20, 10], ttr_shape=2, ttr_scale=[2, 1]
    )
    results = CHNMMS.per_machine(
        machines, hidden.EventLog([2, 3], [("1", "fail"), ("1", "repair")])
    )
    claims = np.exp([-0.3 - 0.35, -0.2 - 1]) * [0.05 / 2 * (0.5 + 1) / 2, 0.1 / 2 * (2 + 1) / 2]
    loops = np.exp([-0.3 - 0.15, -0.2 - 0.1]) / 2
    totals = claims + loops + [np.exp(-0.3 - 1) * 0.1 / 2 * (2 + 1), 0]  # by way of AI
    assert results.loglik.to_numpy() == pytest.approx(np.log(totals))
    assert results.failures.to_numpy() == pytest.approx(claims / totals)


@pytest.mark.parametrize("lesson", [HMMS, CHNMMS], ids=["43a", "43c"])
def test_a_machine_alone_in_its_station_is_named_for_just_its_failures(lesson, packing):
    machines, log = packing
    weights, events = lesson.naming_weights(machines, log), log.to_frame()
    fails = (events.event == "fail").to_numpy()
    assert weights.shape == (len(log), len(machines))
    assert weights[fails, -1] == pytest.approx(1.0 * (events.station[fails] == "7").to_numpy())


def test_the_chnmms_name_just_the_lone_machines_on_a_log_with_a_power_cut_in_a_long_stop():
    run = hidden.simulate(vorbroecker.line(), vorbroecker.MINUTES, seed=0)
    stations = MACHINES.index.get_level_values("station")
    own = run.truth.station.to_numpy()[:, None] == stations.to_numpy()
    lone = ~stations.duplicated(keep=False)
    assert np.array_equal(CHNMMS.naming_weights(MACHINES, run.log), own & lone)


def test_pruning_keeps_the_improbable_proxels_that_the_model_upstream_needs():
    """After the power cut, 5.1 is down with a weight below 1e-14, and the oven needs its hazard."""
    machines = MACHINES.loc[[4, 5, 7]]
    events = [("5", "fail"), ("7", "fail"), ("7", "repair"), ("5", "repair")]
    results = CHNMMS.per_machine(machines, hidden.EventLog([1000, 1044, 1075, 1082], events))
    assert np.isfinite(results.loglik).all()
    assert results.failures[4, 1] == 0
    assert results.failures[7, 1] == pytest.approx(1)


def test_pruning_judges_a_proxel_within_its_group():
    proxels = np.zeros((3, 2), CHNMMS.PROXEL)
    proxels["down"][2] = 1
    proxels["weight"][:, 0] = proxels["best"][:, 0] = 1, 1e-20, 1e-30
    assert CHNMMS.tidy(proxels) == (2, 1)
    assert proxels["weight"][:2, 0].tolist() == [1, 1e-30]


def test_the_chnmms_refuse_a_stop_that_no_proxel_survives():
    log = hidden.EventLog([100, 10_000], [("3", "fail"), ("3", "repair")])
    with pytest.raises(ValueError, match="no proxel explains the log"):
        CHNMMS.per_machine(MACHINES.loc[[3]], log)
