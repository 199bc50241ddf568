"""The manual's worked example is right, and its links lead somewhere."""

import ast
import math
import re
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq, linprog

from sclaed_core import algorithm_1, algorithm_2, dispatch_problem, posterior_epsilon, prior_epsilon

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "data" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
METHOD = (ROOT / "docs" / "method.md").read_text(encoding="utf-8")
EXAMPLE = METHOD.partition("\n## An example by hand\n")[2].partition("\n## ")[0]
PROSE = " ".join(EXAMPLE.split())
NUMBER = r"−?\d+(?:,\d{3})*(?:\.\d+)?"
ROUNDING = 0.0005  # the page gives a probability to three places


def numbers(text):
    return [float(each.replace("−", "-").replace(",", "")) for each in re.findall(NUMBER, text)]


def row(label):
    """The numbers in the example's table row that has this first cell."""
    (cells,) = re.findall(rf"(?m)^\| {label} \|(.*)", EXAMPLE)
    return numbers(cells)


def stated(phrase):
    """The numbers that stand where the phrase has #."""
    return numbers(" ".join(re.search(re.escape(phrase).replace(r"\#", f"({NUMBER})"), PROSE).groups()))


@pytest.fixture(scope="module")
def data():
    offer, min_mw, max_mw, ramp_mw = np.array([row("A"), row("B")]).T
    load_mw = np.array(stated("load is # MW in interval 1, and is forecast at # MW"))[:, None]
    return {"offer": offer, "min_mw": min_mw, "max_mw": max_mw, "ramp_mw": ramp_mw, "load_mw": load_mw}


@pytest.fixture(scope="module")
def errors():
    found = row("Error in interval 2, MW")
    assert stated("There are S = # scenarios") == [len(found)]
    return np.array(found)


@pytest.fixture(scope="module")
def beta():
    return stated("take β = #")[0]


def solved(algorithm, data, errors, beta, discard=0):
    problem = dispatch_problem(**data, unit_bus=[0, 0], uncertain_buses=[0], hours=1)
    return algorithm(problem, errors[:, None], beta=beta, discard=discard)


def program_5(data, errors):
    """(5) with a constraint for every scenario. The variables are A and B in interval 1, then in interval 2."""
    now, later = data["load_mw"].ravel()
    change = np.c_[-np.eye(2), np.eye(2)]
    return linprog(
        np.tile(data["offer"], 2),
        A_ub=np.vstack([np.tile([0, 0, -1, -1], (len(errors), 1)), change, -change]),
        b_ub=np.r_[-(later + np.array(errors)), data["ramp_mw"], data["ramp_mw"]],
        A_eq=[[1, 1, 0, 0]],
        b_eq=[now],
        bounds=list(zip(data["min_mw"], data["max_mw"], strict=True)) * 2,
    )


def bound_10(count, beta, d, k):
    """(10) as the page writes it, which is (8) at k = 0."""

    def left(epsilon):
        terms = (math.comb(count, j) * epsilon**j * (1 - epsilon) ** (count - j) for j in range(k + d))
        return math.comb(k + d - 1, k) * sum(terms)

    return brentq(lambda epsilon: left(epsilon) - beta, 0, 1)


def bound_11(count, beta, nu):
    def left(x):
        total = sum(math.comb(j, nu) * x ** (j - nu) for j in range(nu, count + 1))
        return beta / (count + 1) * total - math.comb(count, nu) * x ** (count - nu)

    return 1 - brentq(left, 0, 1)


def test_the_examples_dispatches_solve_program_5(data, errors):
    for label, kept in {
        "Deterministic": [0],
        "All five scenarios": errors,
        "One discard": np.sort(errors)[:-1],
    }.items():
        found = program_5(data, kept)
        assert row(label)[:7] == pytest.approx([max(kept), *found.x, found.x[:2] @ data["offer"], found.fun])


@pytest.mark.parametrize(("algorithm", "discard"), list(product([algorithm_1, algorithm_2], [0, 1])))
def test_the_core_gives_the_examples_dispatches(data, errors, beta, algorithm, discard):
    margin, *outputs, binding, horizon, support = row("One discard" if discard else "All five scenarios")
    found = solved(algorithm, data, errors, beta, discard)
    assert found.dispatch_mw.ravel() == pytest.approx(outputs, abs=1e-6)
    assert (found.cost.binding, found.cost.horizon) == pytest.approx((binding, horizon))
    assert found.certificate.support == (support,)
    assert errors[int(support) - 1] == margin
    assert list(found.certificate.discarded) == (stated("Discard scenario #") if discard else [])


def test_the_examples_bounds_are_the_equations_and_the_cores(data, errors, beta):
    count = len(errors)
    for equation, exact, found in [
        (8, bound_10(count, beta, d=1, k=0), solved(algorithm_1, data, errors, beta)),
        (10, bound_10(count, beta, d=1, k=1), solved(algorithm_1, data, errors, beta, discard=1)),
        (11, bound_11(count, beta, nu=1), solved(algorithm_2, data, errors, beta)),
    ]:
        assert stated(f"ε = # by ({equation})") == pytest.approx([exact], abs=ROUNDING)
        assert found.certificate.epsilon == pytest.approx(exact)
        assert [100 * found.certificate.confidence] == pytest.approx(stated("With #% confidence"))
    assert stated("gives x = #") == pytest.approx([1 - bound_11(count, beta, nu=1)], abs=ROUNDING)


def test_the_examples_large_case_has_the_cores_bounds():
    count, d, prior, support, posterior = stated(
        "at S = # and the default β, the paper's d = # gives # by (8), while its support of # gives # by (11)"
    )
    assert prior_epsilon(int(count), 1e-6, int(d)) == pytest.approx(prior, abs=ROUNDING)
    assert posterior_epsilon(int(count), 1e-6, int(support)) == pytest.approx(posterior, abs=ROUNDING)


def test_the_examples_simplified_equations_hold_at_the_bounds(errors, beta):
    count = len(errors)
    roots = [bound_10(count, beta, d=1, k=0), 1 - bound_11(count, beta, nu=1), bound_10(count, beta, d=1, k=1)]
    for equation, root in zip(re.findall(r"```math\n(.*)\n```", EXAMPLE), roots, strict=True):
        python = re.sub(r"(?<=[\dx])(?=[x(])", "*", equation.replace(r"\varepsilon", "x")).replace("^", "**")
        left, right = (eval(side, {"x": root}) for side in python.split("="))
        assert left == pytest.approx(right)


def test_the_examples_arithmetic_is_right_and_reaches_the_table(data):
    results = []
    for working, result in re.findall(rf"({NUMBER}(?: [+−×] {NUMBER})+) = ({NUMBER})", PROSE):
        results += numbers(result)
        assert eval(working.translate(str.maketrans("−×", "-*", ","))) == results[-1]
    margin, a_now, b_now, _, b_later, binding, horizon, _ = row("All five scenarios")
    needed, saved = data["load_mw"][1, 0] + margin, binding - row("One discard")[5]
    assert results == [needed, b_later, b_now, a_now, binding, horizon - binding, horizon, saved]


def without_code(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))


def anchors(page):
    """GitHub's anchor for each heading: lower case, no punctuation, and a hyphen for each space."""
    headings = re.findall(r"(?m)^#+ (.*)", without_code(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_relative_link_and_anchor_resolves(page):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", without_code(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_method_links_each_name_to_the_file_that_defines_it():
    links = re.findall(r"\[`([\w.]+)`\]\(\.\./([\w/]+\.py)\)", METHOD)
    assert links
    for name, path in links:
        scope = ast.parse((ROOT / path).read_text(encoding="utf-8"))
        for part in name.split("."):
            scope = next((node for node in scope.body if getattr(node, "name", None) == part), None)
            assert scope, f"{path} does not define {name}"
