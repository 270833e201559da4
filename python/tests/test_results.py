"""The package gives the command's bits, and the published answers."""

import pickle
import re
import runpy

import mfe
import numpy as np
import pandas
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::mfe.ResultWarning")

CALLS = {
    "capacity --set intercept=55": lambda: mfe.Model("capacity", intercept=55).solve(),
    "savings --set wealth_points=12 --start 1,1": lambda: mfe.Model("savings", wealth_points=12).solve(
        start=np.ones(2)
    ),
    "hopenhayn --temperature 1": lambda: mfe.Model("hopenhayn").solve(temperature=1),
    "adoption --all": lambda: mfe.Model("adoption").solve_all(),
    "inventory --method learn --samples 200000 --seed 3 --set holding=3": lambda: mfe.Model(
        "inventory", holding=3
    ).solve(method="learn", samples=200_000, seed=np.int64(3)),
    "capacity --at production=8.7": lambda: mfe.Model("capacity").evaluate({"production": 8.7}),
    "capacity-continuous --sensitivity intercept,beta": lambda: mfe.Model("capacity-continuous").sensitivity(
        ["intercept", "beta"]
    ),
    "capacity-continuous --calibrate production=8 --calibrate welfare=9000 --weights welfare=0.01 --within 0.5 "
    "--over intercept=40,60": lambda: mfe.Model("capacity-continuous").calibrate(
        {"production": 8, "welfare": 9000}, {"intercept": (40, 60)}, weights={"welfare": 0.01}, within=0.5
    ),
    "adoption --select lowest --maximize revenue --over fee=0.3,0.7 --intervals 8": lambda: mfe.Model(
        "adoption"
    ).optimize("revenue", {"fee": [0.3, 0.7]}, select="lowest", intervals=8),
    "hopenhayn --path entry_cost=[5.5,6] --periods 40 --snapshots 1": lambda: mfe.Model(
        "hopenhayn"
    ).transition({"entry_cost": np.array([5.5, 6])}, periods=40, snapshots=[1]),
    "aiyagari-continuous --set points=20 --refine points": lambda: mfe.Model(
        "aiyagari-continuous", points=20
    ).refine("points"),
    "ridesharing --agents 10,100 --periods 20 --seed 2": lambda: mfe.Model("ridesharing").finite(
        [10, 100], periods=20, seed=2
    ),
}


def assert_same_tables(result, folder):
    names = [path.stem for path in folder.glob("*.parquet") if path.stem in result.tables]
    assert len(names) >= 4
    for name in names:
        ours, theirs = result.table(name), pandas.read_parquet(folder / f"{name}.parquet")
        assert ours.columns == list(theirs)
        for column in ours:
            listed = [[None if pandas.isna(own) else own for own in side[column]] for side in [ours, theirs]]
            assert listed[0] == listed[1], (name, column)


@pytest.mark.parametrize("line", CALLS)
def test_a_call_gives_the_tables_of_the_command(line, command):
    report, folder = command(*line.split())
    result = CALLS[line]()
    assert_same_tables(result, folder)
    assert_same_tables(pickle.loads(pickle.dumps(result)), folder)
    assert [each.interactions for each in result] == [own["interactions"] for own in report["equilibria"]]
    assert result.warnings == report.get("warnings", []) and result.converged


def test_an_object_gives_the_tables_of_the_same_class_as_a_program(command, root):
    game = runpy.run_path(root / "examples/ridesharing.py")["Ridesharing"]
    _, folder = command("examples/ridesharing.yaml", "--method=learn", "--samples=50000", "--seed=4")
    assert_same_tables(mfe.Simulator(game, long_fare=5, beta=0.95).solve(samples=50_000, seed=4), folder)


def test_lights_capacity_equilibrium():
    found = mfe.Model("capacity").set(intercept=45).solve(method="bisection", tolerance=1e-5, bracket=(0, 39))
    assert found.response["production"] == pytest.approx(6.798052, abs=5e-7)


def test_every_form_of_points_gives_the_same_responses():
    model = mfe.Model("savings", wealth_points=8, rate_points=9)
    first, second = model.solve().interactions
    points = np.array([[1.0, 2.0], [1.5, 2.0]])
    by_rows = model.evaluate(points).responses.to_numpy()
    assert np.array_equal(by_rows[:, :2], points)
    assert np.array_equal(model.evaluate({second: 2, first: points[:, 0]}).responses.to_numpy(), by_rows)
    assert np.array_equal(model.evaluate(points[0]).responses.to_numpy(), by_rows[:1])


def test_one_of_several_equilibria_has_its_own_rows():
    found = mfe.Model("adoption").solve_all()
    assert [each.stable for each in found] == [True, False, True]
    assert found[-1].distribution["mass"].sum() == pytest.approx(1)
    assert set(found[-1].policy["equilibrium"]) == {2}
    with pytest.raises(mfe.Error, match="3 points"):
        _ = found.interactions


def test_tables_convert_and_show():
    result = mfe.Model("capacity").solve()
    table = result.distribution
    assert np.array_equal(table.to_pandas().to_numpy(), table.to_numpy())
    assert np.array_equal(table.to_polars().to_numpy(), np.asarray(table))
    assert result.equilibria.to_polars()["stable"].null_count() == 1
    assert table._repr_html_().count("<tr>") == 22 and "40 rows" in repr(table)
    assert "8.727307917" in result._repr_html_() and "8.727307917" in repr(result)
    assert "&lt;b&gt;" in mfe.Table({"<b>": np.array(["<b>"], object)})._repr_html_()


def test_the_manuals_examples_run(root):
    names = {}
    for page in ["README.md", "docs/python.md"]:
        for block in re.findall(r"```python\n(.*?)```", (root / page).read_text(), re.DOTALL):
            exec(block, names)  # noqa: S102
    # With r the chance of a repair, idle = 0.2 / (0.2 + 0.8 r), and r is a logit of the gain from one.
    idle, gain = 0.5, 0.0
    for _ in range(2000):
        advantage = -(1 + 4 * idle) + 0.72 * gain
        gain = 1 + 0.72 * gain - 0.5 * np.logaddexp(0, advantage / 0.5)
        idle += 0.1 * (0.2 / (0.2 + 0.8 / (1 + np.exp(-advantage / 0.5))) - idle)
    assert names["learned"].interactions["idle"] == pytest.approx(idle, abs=0.005)
