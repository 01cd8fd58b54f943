"""Compensation of public FCS files, against FlowUtils."""

import flowio
import flowutils
import numpy as np
import pyarrow as pa
import pytest
from harness import hmpt
from material import REFERENCE


@pytest.mark.parametrize("name", ["b01", "facs_diva", "fortessa", "g11"])
def test_compensated_events_are_those_of_flowutils(name, tmp_path):
    path = REFERENCE / "formats" / "fcs" / f"{name}.fcs"
    file = flowio.FlowData(path)
    matrix, names = flowutils.compensate.get_spill(file.text.get("spillover") or file.text["spill"])
    places = [file.pnn_labels.index(name) for name in names]
    expected = flowutils.compensate.compensate(file.as_array(), matrix, places)[:, places]
    model = tmp_path / "m.parquet"
    hmpt("fit", path, "--fcs-compensate", "--method", "forest", "--runs", 1, "-o", model)
    events = pa.ipc.open_stream(hmpt("predict", "-m", model, path, "--pass-all", "--format", "arrow")).read_pandas()
    np.testing.assert_allclose(events[names], expected, rtol=1e-5, atol=1e-6 * np.abs(expected).max())
