"""Tables of runs from the file to the indices, through the Python call and the command."""

import json

import numpy as np
import pytest
from scipy import special
from scipy.stats import qmc

import apportion
from apportion.cli import main
from apportion.errors import InputError
from apportion.examples import load_example
from apportion.tables.writing import format_rows


def hypercube(rows, inputs=2, seed=1):
    return qmc.LatinHypercube(inputs, rng=seed).random(rows)


def linear(x):
    return [[a, b, a + 2 * b] for a, b in x.tolist()]


@pytest.fixture
def declared(tmp_path):
    def run(rows, header=("x1", "x2", "y"), low=0, high=1):
        (tmp_path / "runs.csv").write_text(format_rows([header, *rows], delimiter=","))
        laws = "".join(f'[[inputs]]\nname="x{i}"\ndistribution="uniform"\nmin={low}\nmax={high}\n' for i in (1, 2))
        (tmp_path / "study.toml").write_text(f'{laws}[model]\nkind="table"\nfile="runs.csv"\n[[outputs]]\nname="y"\n')
        return apportion.run(apportion.load(tmp_path / "study.toml")).to_dict()

    return run


@pytest.fixture
def analyze(tmp_path, capsys):
    def run(content, *options, status=0):
        (tmp_path / "table.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        assert main(["analyze", str(tmp_path / "table.csv"), "--outputs", "y", "--json", "-", *options]) == status
        printed = capsys.readouterr()
        return printed.err if status else json.loads(printed.out)

    return run


def first_order(result, output="y"):
    return {name: index["value"] for name, index in result["outputs"][output]["indices"]["sobol_first"].items()}


def warnings(result):
    return {warning["code"]: warning["message"] for warning in result["warnings"]}


def correlated(rows):
    return special.ndtr(np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], rows))


def test_failed_rows_are_listed_and_left_out(declared):
    rows = linear(hypercube(50))
    rows[3][2], rows[20][2], rows[41][2] = None, "NaN", "#DIV/0!"
    result = declared(rows)
    assert result["runs"] == {"used": 47, "failed": 3}
    assert "rows 5, 22 and 43" in warnings(result)["failed-runs"]
    assert first_order(result) == pytest.approx({"x1": 0.2, "x2": 0.8}, abs=1e-6)


def test_failures_that_cluster_are_placed(declared):
    result = declared([[a, b, None if a > b else y] for a, b, y in linear(hypercube(50))])
    assert "x1 is high" in warnings(result)["clustered-failures"]
    assert result["outputs"]["y"]["verdict"] != "reliable"


def test_the_order_of_rows_and_columns_does_not_matter(declared):
    rows = [[a, b, np.exp(a) * np.sin(3 * b)] for a, b in hypercube(40).tolist()]
    shuffled = np.random.default_rng(0).permutation(rows)[:, ::-1].tolist()
    assert declared(shuffled, header=("y", "x2", "x1"))["outputs"] == declared(rows)["outputs"]


def test_data_outside_the_declared_law_stop_the_analysis(declared):
    with pytest.raises(InputError, match='"x1": 50 of 60 rows lie outside'):
        declared(linear(6 * hypercube(60) - 3), low=1, high=2)


def test_correlated_columns_are_used_for_data_and_reported_for_declared_laws(declared, analyze):
    rows = linear(correlated(500))
    stated = declared(rows)
    assert first_order(stated) == pytest.approx({"x1": 0.2, "x2": 0.8}, abs=1e-6)
    assert "undeclared-dependence" in warnings(stated)
    observed = analyze(format_rows([["x1", "x2", "y"], *rows]))
    assert "dependence-found" in warnings(observed)
    # For a correlation r, the full first-order index of x1 is close to (1 + 2r)^2 / (5 + 4r).
    assert first_order(observed)["x1"] == pytest.approx(0.56, abs=0.05)


def test_chance_correlations_of_a_hypercube_are_no_dependence(analyze):
    x = hypercube(30, 10)
    result = analyze(format_rows([[*"abcdefghij", "y"], *np.column_stack([x, x @ np.arange(10)]).tolist()]))
    assert not [code for code in warnings(result) if "dependence" in code]


def test_a_file_as_people_keep_it_gives_the_clean_result(analyze):
    rows = linear(hypercube(30))
    clean = analyze(format_rows([["x1", "x2", "y"], *rows], delimiter=","))
    kept = [[f"{run}", f"{run}.03.2024", *row, f"Prüfung {run}"] for run, row in enumerate(rows, 1)]
    top = [["Versuchsreihe"], [], ["Nr", "Tag", "x1", "x2", "y", "Wer"], ["", "", "mm", "kN", "MPa", ""]]
    untidy = analyze(format_rows([*top, *kept], delimiter=";", decimal=",").encode("utf-16"))
    assert first_order(untidy) == first_order(clean)
    said = " ".join(warning["message"] for warning in untidy["warnings"])
    assert all(words in said for words in ('"Nr" (run numbers)', '"Tag" (dates)', '"Wer" (comments', "read as units"))


def test_the_command_asks_about_an_ambiguous_comma(analyze):
    text = "x;y\n" + "".join(f"1,{101 + 20 * i};{2 + i}\n" for i in range(20))
    assert "decimal" in analyze(text, status=2)
    assert first_order(analyze(text, "--decimal", ",")) == pytest.approx({"x": 1})


def test_the_example_ranks_its_inputs():
    result = apportion.run(load_example("table-of-runs")).to_dict()
    assert result["runs"] == {"used": 118, "failed": 2}
    shares = first_order(result, "heat loss")
    assert sorted(shares, key=shares.get)[-2:] == ["insulation", "thickness"]
