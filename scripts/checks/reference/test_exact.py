"""The sampler agrees with an independent program that sums over every tree."""

import json

import pytest
from harness import document, hmpt, records
from material import REFERENCE, tool

EXACT = REFERENCE / "exact"
PAPER = ("--paper", "--margins", "unit")


@pytest.mark.parametrize("spike", [(), ("--no-spike",)])
def test_evidence_and_density(spike):
    prior = ("--depth", 3, "--grid", 4, "--eta", 0.01, *spike)
    exact = json.loads(tool("exact", EXACT / "density.csv", *prior, "--at", EXACT / "points.csv"))
    model = hmpt("fit", EXACT / "density.csv", *PAPER, *prior, "--particles", 50_000, "--keep", 50_000)
    assert document("info", stdin=model)["log_evidence"] == pytest.approx(exact["log_evidence"], abs=0.02)
    scores = [row["log_density"] for row in records("predict", EXACT / "points.csv", stdin=model)]
    assert scores == pytest.approx(exact["log_density"], abs=0.02)


def test_probability_of_no_difference():
    problem = (EXACT / "groups.csv", "--group", "group", "--depth", 2, "--grid", 4, "--eta", 0.01)
    report = document("test", *problem, *PAPER, "--particles", 200_000, "--keep", 200_000)
    assert report["prob_null"] == pytest.approx(json.loads(tool("exact", *problem))["prob_null"], rel=0.1)
