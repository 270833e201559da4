"""Errors, warnings, threads, signals and other processes."""

import _thread
import multiprocessing
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor

import mfe
import numpy as np
import pytest

ENDLESS = {"method": "q-learning", "updates": 10**12}


class Coin:
    def __init__(self, **replies):
        self.replies = replies

    def describe(self):
        states, interactions = [{"name": "side", "grid": [0, 1]}], [{"name": "heads", "bounds": [0, 1]}]
        return {"discount": 0.5, "temperature": 0, "states": states, "interactions": interactions}

    def feasible(self, m):
        return {"actions": np.ones((2, 1), bool)}

    def sample(self, m, seed, pairs):
        sides = np.random.default_rng(seed).random(pairs["count"].sum()) < 0.2 + 0.5 * m[0]
        return {"payoffs": sides, "next": sides} | {key: own(sides) for key, own in self.replies.items()}

    def statistics(self, m, population):
        return {"interactions": [population["mass"] @ population["state"]]}


def production(model):
    return model.solve().interactions["production"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_error_has_the_files_line(encoding, tmp_path):
    text, path = mfe.Model("capacity").text.replace("payoff: ", "payoff: nothing + "), tmp_path / "a:1.yaml"
    path.write_text(text, encoding, newline="\r\n")
    with pytest.raises(mfe.Error, match="nothing") as caught:
        mfe.Model(path)
    error = pickle.loads(pickle.dumps(caught.value))
    line = 1 + text[: text.index("payoff: ")].count("\n")
    assert (error.file, error.line, error.kind) == (str(path), line, "InvalidModel")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda model: model.set(intercep=1), "`intercept`"),
        (lambda model: model.set(intercept=np.nan), "finite number"),
        (lambda model: model.solve(tolerence=1), "`tolerance`"),
        (lambda model: model.solve(seed=-1), "seed"),
        (lambda model: model.solve(bracket=(0, 1)), "sign"),
        (lambda model: model.evaluate({"output": 1}), "`output`"),
        (lambda model: model.evaluate([[1, 2]]), "1"),
        (lambda _: mfe.Model("capacty"), "`capacity`"),
        (lambda _: mfe.Model("missing.yaml"), "cannot read"),
        (lambda _: mfe.learn(Coin(), method="brent"), "probabilities"),
        (lambda _: mfe.learn(object()), "`describe` is missing"),
        (lambda _: mfe.learn(Coin(next=lambda sides: sides + 0.5)), "numbered from zero"),
        (lambda _: mfe.learn(Coin(next=lambda sides: sides + 1)), "does not exist"),
        (lambda _: mfe.learn(Coin(next=lambda sides: sides - 1)), "describes no exit"),
        (lambda _: mfe.learn(Coin(payoffs=lambda sides: sides[1:])), "entries"),
        (lambda _: mfe.learn(Coin(payoffs=lambda sides: sides * np.nan)), "gave nan"),
        (lambda _: mfe.learn(Coin(payoff=lambda sides: sides)), "unknown key `payoff`"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(mfe.Error, match=words):
        call(mfe.Model("capacity"))


def test_warnings_are_pythons_and_name_the_caller():
    with pytest.warns(mfe.ResultWarning, match="top") as caught:
        mfe.Model("capacity", levels=10).solve()
    assert caught[0].filename == __file__
    with pytest.warns(mfe.ConvergenceWarning, match="cycle"):
        assert not mfe.Model("two-state").solve(method="fixed-point").converged
    with pytest.warns(mfe.ResultWarning) as caught:
        assert not mfe.Model("capacity").calibrate({"production": 30}, {"intercept": (40, 45)}).converged
    assert caught[-1].category is mfe.ConvergenceWarning


def test_a_simulator_is_learned_and_may_solve_models_itself():
    found = mfe.learn(Coin(payoffs=lambda sides: sides * production(mfe.Model("capacity"))), samples=100_000)
    assert found.interactions["heads"] == pytest.approx(0.4, abs=0.02)


def test_a_simulators_exception_reaches_its_owner():
    with pytest.raises(ZeroDivisionError) as caught:
        mfe.learn(Coin(payoffs=lambda _: 1 // 0))
    assert any(entry.name == "sample" for entry in caught.traceback)


def test_another_thread_runs_during_a_solve_and_can_interrupt_it(request):
    # A job in the background starts with this signal ignored.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, handler))
    model = mfe.Model("capacity")
    before = production(model)
    # Each of these would otherwise hold a worker for days, and leave none for the last solve.
    for _ in range(min(multiprocessing.cpu_count(), 8)):
        with pytest.raises(KeyboardInterrupt):
            threading.Timer(0.1, _thread.interrupt_main).start()
            model.solve(**ENDLESS)
    assert production(model) == before


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("start", multiprocessing.get_all_start_methods())
def test_models_go_to_other_processes(start):
    models = [mfe.Model("capacity").set(intercept=own).set(cost="3 * intercept") for own in np.arange(45, 48)]
    expected = [production(model) for model in models]
    with ProcessPoolExecutor(2, multiprocessing.get_context(start)) as pool:
        solved = pool.map(mfe.Model.solve, models)
        assert [result.interactions["production"] for result in solved] == expected
    assert models[0].parameters["cost"] == 135


def test_the_stubs_are_true_and_all_that_is_public_has_a_docstring(tmp_path):
    subprocess.run([sys.executable, "-m", "mypy.stubtest", "mfe._core"], cwd=tmp_path, check=True)
    for owner in [mfe, mfe.Model, mfe.Result, mfe.Simulator, mfe.Table]:
        assert all(getattr(owner, name).__doc__ for name in dir(owner) if not name.startswith("_"))
