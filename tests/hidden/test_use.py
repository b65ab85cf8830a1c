import io

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import reliabkit as rk
from reliabkit import hidden, life
from reliabkit.hidden import Activity, CHnMM
from reliabkit.theses import vorbroecker

HEADER = "station,machine,tbf_shape,tbf_scale,ttr_shape,ttr_scale\n"
LINE = hidden.read_line(
    io.StringIO(HEADER + "A,x,0.7,500,2.5,10\nA,y,1.5,900,3,40\nB,z,1.2,700,2,20")
)


def read_log(text, **options):
    return hidden.read_log(io.StringIO(text), **options)


def test_decoding_the_pizza_line_is_calibrated_and_beats_a_guess():
    run = hidden.simulate(vorbroecker.line(), vorbroecker.MINUTES, seed=0)
    decoded = hidden.decode(vorbroecker.line(), run.log, budget=300)
    assert list(decoded) == ["time", "station", "event", "machine", "probability"]
    judged = (decoded.event == "fail") & decoded.station.isin([1, 2, 5, 6])
    right = (decoded.machine == run.truth.machine)[judged]
    assert right.mean() > 0.58
    assert right.mean() == approx(decoded.probability[judged].mean(), abs=0.03)


def test_training_from_wrong_values_finds_distinguishable_machines():
    truth, rng, covered = LINE.to_frame(), np.random.default_rng(1), []
    for seed in range(6):
        wrong = truth.copy()
        wrong.iloc[:, 2:] *= np.exp(rng.normal(0, 0.3, (3, 4)))
        trained = hidden.train(
            hidden.read_line(wrong), hidden.simulate(LINE, 60_000, seed=seed).log
        )
        assert trained.exact and trained.history.is_monotonic_increasing and not trained.warnings
        table, true = trained.to_frame(), truth.iloc[:, 2:].to_numpy().ravel()
        covered += list((table.lower < true) & (true < table.upper))
    assert stats.binomtest(sum(covered), len(covered), 0.9).pvalue > 0.01
    assert hidden.read_line(trained.model.to_frame()).to_frame().equals(trained.model.to_frame())


def test_a_machine_on_its_own_is_a_censored_life_fit():
    line = hidden.read_line(LINE.to_frame().tail(1))
    log = hidden.simulate(line, 150_000, seed=1).log
    durations = np.diff([0, *log.times, log.end])
    ended = np.arange(durations.size) < len(log)
    fits = [life.fit(life.LifeData(durations[i::2], ended[i::2])) for i in (0, 1)]
    trained = hidden.train(line, log)
    assert trained.to_frame().estimate.tolist() == approx(
        [v for f in fits for v in f.params.values()], rel=1e-5
    )
    assert trained.loglik == approx(sum(fit.loglik for fit in fits))
    assert trained.interval("B", "z", "fail", "shape") == approx(
        fits[0].interval("shape", method="wald"), rel=0.02
    )


def test_twins_are_warned_of():
    twins = hidden.read_line(io.StringIO(HEADER + "A,x,1.2,500,2,10\nA,y,1.2,500,2,10"))
    with pytest.warns(rk.FitWarning, match="cannot well tell machine x from machine y"):
        hidden.train(twins, hidden.simulate(twins, 20_000, seed=1).log, iterations=15)


def test_other_laws_and_symbol_probabilities_are_trained():
    def model(mu, scale, loud):
        slow = Activity(life.Lognormal(mu, 0.3), {"up": "down"}, {"bang": loud, "hush": 1 - loud})
        quick = Activity(life.Exponential(scale), {"up": "down"}, {"bang": 0.1, "hush": 0.9})
        mend = Activity(life.Gamma(4.0, 0.5), {"down": "up"}, "start")
        return CHnMM({"slow": slow, "quick": quick, "mend": mend}, start="up")

    trained = hidden.train(
        model(2.5, 30.0, 0.5), hidden.simulate(model(2.0, 12.0, 0.8), 3000, seed=1).log
    )
    assert trained.history.is_monotonic_increasing
    truth = {
        ("slow", "mu"): 2,
        ("quick", "scale"): 12,
        ("slow", "P(bang)"): 0.8,
        ("mend", "shape"): 4,
    }
    for name, value in truth.items():
        lower, upper = trained.interval(*name, level=0.99)
        assert lower < value < upper < 1.7 * value


def test_the_risk_of_a_known_machine_is_its_conditional_chance():
    log = read_log("time,station,event\n100,B,fail\n120,B,repair", end=600)
    risk = hidden.smooth(LINE, log).risk(200, samples=20_000)
    assert risk["B", "z"] == approx(
        1 - life.Weibull(1.2, 700.0).conditional_sf(200, age=480), abs=0.01
    )


def test_intervals_on_downtime_cover():
    line, covered = vorbroecker.line(2), []
    for seed in range(30):
        run = hidden.simulate(line, 100_000, seed=seed)
        own = run.truth[run.truth.machine == 1]
        true = (100_000 - own.time) @ np.where(own.event == "fail", 1, -1)
        row = hidden.smooth(line, run.log).downtime(level=0.7).iloc[0]
        covered.append(row.lower <= true <= row.upper)
    assert stats.binomtest(sum(covered), 30, 0.7).pvalue > 0.01


def test_scrap_and_reheating_by_hand():
    log = read_log(
        "time,station,event\n0,A,fail\n30,A,repair\n100,B,fail\n110,B,repair\n200,B,fail\n204,B,repair",
        end=1000,
    )
    gaps = hidden.production_gaps(log, transit={"A": 7, "B": 50}, oven="B", reheating=20)
    assert (gaps.availability, gaps.efficiency) == approx((1 - 0.044, 1 - 0.044 - 0.007 - 0.07))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (
            "5,A,fail\n9,A,repair\n12,B,repair\n20,Q,fail",
            "row 4.*repair at station 'B' without a failure",
        ),
        ("5,A,fail\n9,Q,fail\n12,B,repair", "row 3.*no station 'Q'"),
        ("5,B,fail\n9,A,fail\n12,B,repair", "row 3.*'B' stops it"),
        ("5,B,fail\n9,B,fail", "row 3.*all of whose machines are down"),
        ("5,B,fail\n5,B,repair", "row 3.*give resolution="),
        ("5,B,fail\n5,A,fail", "row 3.*give resolution="),
        ("5,B,paused", "row 2.*no event"),
        ("-5,B,fail", "row 2.*before the start"),
        ("2024-01-01 08:00,B,fail", "start= and unit="),
    ],
)
@pytest.mark.parametrize("task", [hidden.evaluate, hidden.decode, hidden.train])
def test_a_bad_log_names_its_first_bad_row(rows, words, task):
    with pytest.raises(rk.DataError, match=words):
        task(LINE, read_log(f"time,station,event\n{rows}"))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("A,x,1,5,1,5\nA,x,1,5,1,5", "row 3.*two machines"),
        ("A,x,1,0,1,5", "row 2.*not a positive"),
        ("A,x,1,5,1,5\na,y,1,5,1,5", "row 3.*look like one name"),
    ],
)
def test_a_bad_line(rows, words):
    with pytest.raises(rk.DataError, match=words):
        hidden.read_line(io.StringIO(HEADER + rows))


def test_timestamps_and_numbers_give_one_log():
    numbers = read_log(
        "time,station,event\n90,B,fail\n90,B,repair\n1500,A,fail", resolution=1, end=2880
    )
    german = read_log(
        "Datum;Uhrzeit;Station;Ereignis\n02.03.2024;07:00;A;Störung\n01.03.2024;07:30;B;Störung\n01.03.2024;07:30;B;behoben",
        start="2024-03-01 06:00", end="03.03.2024 06:00", unit="min",
    )  # fmt: skip
    assert german.times.tolist() == numbers.times.tolist()
    assert hidden.evaluate(LINE, german).loglik == hidden.evaluate(LINE, numbers).loglik


def test_pictures_with_odd_names():
    odd = r"$\frac$"
    line = hidden.read_line(LINE.to_frame().replace({"A": odd}))
    log = hidden.simulate(line, 3000, seed=1).log
    smoothing = hidden.smooth(line, log)
    results = (
        log,
        smoothing,
        hidden.proxel_tree(line, log.until(log.times[5])),
        hidden.train(line, log, iterations=2),
    )
    for ax in *map(rk.plot, results), rk.plots.downtime(smoothing):
        ax.figure.canvas.draw()
    assert max(bar.get_width() for bar in ax.patches) == smoothing.downtime().downtime.max()
