import pytest

import desim


@pytest.mark.parametrize(("measure", "is_refused"), [("PGA", False), ("PSA03", True)])
def test_curves_for_peak_acceleration_refuse_a_spectral_field(tmp_path, measure, is_refused):
    (tmp_path / "field.csv").write_text("element,PGA (g),PSA03 (g)\na,0.1,0.3\n")
    header = "ID,Incomplete,Demand-Type,Demand-Unit,LS1-Family,LS1-Theta_0,LS1-Theta_1"
    (tmp_path / "curves.csv").write_text(f"{header}\nrow,0,Peak Ground Acceleration,g,lognormal,0.1,0.5\n")
    quake = {
        "arrivals": {"at": [0]},
        "field": {"file": str(tmp_path / "field.csv"), "measure": measure},
        "strength": {"file": str(tmp_path / "curves.csv"), "row": "row", "states": ["damaged"]},
    }
    scenario = {"format": 1, "horizon": 1, "system": {"nodes": ["a"]}, "hazards": {"quake": quake}}
    if is_refused:
        with pytest.raises(desim.InputError, match="Peak Ground Acceleration"):
            desim.load(scenario)
    else:
        assert desim.load(scenario).model.hazards[0].field == [0.1]
