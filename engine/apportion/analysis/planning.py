"""Which points a study runs, and in which batches."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from apportion.arrays import Floats
from apportion.errors import InputError
from apportion.inputs.designs import design_points
from apportion.inputs.space import InputSpace
from apportion.limits import MAX_RUNS
from apportion.models.base import digest
from apportion.project.project import Project
from apportion.study.definition import DesignMethod, Study
from apportion.study.laws import input_space
from apportion.surrogates.grids import quadrature_design

GRIDS = ("quadrature", "sparse_grid")
_TITLES: dict[DesignMethod, str] = {
    "auto": "Scrambled Sobol' sequence",
    "adaptive": "Points of a Sobol' sequence, picked adaptively",
    "lhs": "Latin hypercube",
    "sobol": "Scrambled Sobol' sequence",
    "halton": "Scrambled Halton sequence",
    "random": "Random sample",
    "quadrature": "Gauss grid",
    "sparse_grid": "Smolyak sparse grid",
}
# Each look at the intervals costs a fit, and each step between looks may overshoot the precision by this much.
_GROWTH = 1.25


@dataclass(frozen=True)
class Plan:
    """x: (runs, inputs). batches: the rising numbers of runs at which to look at the precision; the last is all.

    picks: of an adaptive design, the places in the sequence of the points settled so far. The rest of x is provisional.
    """

    title: str
    x: Floats
    batches: tuple[int, ...]
    stages: tuple[int, ...] = ()
    weights: Floats | None = None
    picks: tuple[int, ...] = ()


def planned_runs(study: Study) -> int:
    """The budget."""
    varying = sum(item.distribution != "constant" for item in study.inputs)
    return study.design.runs or 20 + 10 * varying


def planned_points(study: Study, project: Project | None = None) -> Floats:
    return make_plan(study, input_space(study), project).x


def with_more_runs(study: Study, count: int, done: int | None = None) -> Study:
    """The study with `count` runs beyond the `done` so far (default: its budget), all earlier points kept."""
    budget = planned_runs(study)
    done = budget if done is None else done
    # A study that stopped early at its precision would stop there again.
    precision = study.design.precision if done >= budget else None
    return replace(study, design=replace(study.design, runs=min(done + count, MAX_RUNS), precision=precision))


def make_plan(study: Study, space: InputSpace, project: Project | None) -> Plan:
    method, budget = _method(study, space), planned_runs(study)
    if method in GRIDS:
        return _grid(study, space, method)
    if method == "adaptive":
        return picked_plan(study, space, study.design.picks, project)
    batches = _batches(budget, len(space.varying)) if study.design.precision else (budget,)
    stages = _hypercube_stages(study, space, batches, project) if method == "lhs" else ()
    return Plan(_TITLES[method], design_points(space, method, budget, study.seed, stages), batches, stages)


def picked_plan(study: Study, space: InputSpace, picks: Sequence[int], project: Project | None) -> Plan:
    """An adaptive design. The project remembers its picks before they are run, so that resuming repeats none."""
    key, budget = _note_key("picks", study, space), planned_runs(study)
    earlier: list[int] = json.loads((project.note(key) if project else None) or "[]")
    settled = list(dict.fromkeys(pick for pick in (*earlier, *picks) if 0 <= pick < 2 * MAX_RUNS))
    if project and picks and settled != earlier:
        project.set_note(key, json.dumps(settled))
    batches = _batches(budget, len(space.varying))
    settled = [*settled, *unpicked(settled, batches[0])][:budget]
    places = [*settled, *unpicked(settled, budget)]
    x = design_points(space, "auto", max(places) + 1, study.seed)[places]
    return Plan(_TITLES["adaptive"], x, batches, picks=tuple(settled))


def unpicked(picks: Sequence[int], size: int) -> list[int]:
    """The first free places of the sequence, as many as bring `picks` to `size`."""
    return np.setdiff1d(np.arange(size), picks)[: max(size - len(picks), 0)].tolist()


def _note_key(kind: str, study: Study, space: InputSpace) -> str:
    return f"{kind} {digest(study.seed, sorted(space.names[column] for column in space.varying))}"


def _method(study: Study, space: InputSpace) -> DesignMethod:
    if study.design.method != "auto":
        return study.design.method
    if study.surrogate.method == "pce" and study.surrogate.solver == "projection":
        return "quadrature" if len(space.varying) <= 4 else "sparse_grid"
    return "auto"


def _grid(study: Study, space: InputSpace, method: DesignMethod) -> Plan:
    if space.correlation is not None:
        raise InputError('A grid needs independent inputs. With correlations choose the design "auto".', "method")
    varying = space.subspace(space.varying)
    budget = study.design.runs if study.surrogate.degree else planned_runs(study)
    nodes, weights = quadrature_design(varying, method, budget, study.surrogate.degree)
    x = np.tile([marginal.support[0] for marginal in space.marginals], (len(nodes), 1))
    x[:, space.varying] = nodes
    return Plan(_TITLES[method], x, (len(x),), weights=weights)


def _batches(budget: int, inputs: int) -> tuple[int, ...]:
    sizes = [2 * inputs + 10]
    while sizes[-1] < budget:
        sizes.append(max(int(sizes[-1] * _GROWTH), sizes[-1] + 4))
    return (*sizes[:-1], budget)


def _hypercube_stages(
    study: Study, space: InputSpace, batches: tuple[int, ...], project: Project | None
) -> tuple[int, ...]:
    """The sizes this hypercube grows through. The project remembers them, so that a larger budget keeps its runs."""
    key = _note_key("hypercubes", study, space)
    earlier: list[list[int]] = json.loads((project.note(key) if project else None) or "[]")
    budget = batches[-1]
    stated = [size for size in study.design.stages if 0 < size < budget]
    chains = [[size for size in chain if size <= budget] for chain in earlier]
    chain = max([*chains, sorted(set(stated))], key=lambda sizes: max(sizes, default=0))
    chain = chain + [size for size in batches if size > max(chain, default=0)]
    if project and chain not in chains:
        project.set_note(key, json.dumps([*earlier, chain]))
    return tuple(chain[:-1])
