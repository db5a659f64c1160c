import pytest

import gridlab as gl
from gridlab.flow.ac import compare_with_ac


def test_ieee_14_has_its_published_losses():
    table = compare_with_ac(gl.load_grid("case14"))
    assert table["loss_mw"].sum() == pytest.approx(13.393, abs=1e-3)
    assert table.loc[1, "ac_mw"] == pytest.approx((156.88 + 152.59) / 2, abs=0.01)
    assert (table["ac_mva"] >= table["ac_mw"].abs()).all()


def test_a_load_beyond_collapse_is_an_error():
    with pytest.raises(gl.InputError, match="does not converge"):
        compare_with_ac(gl.sketch_grid([(1, 2, 0.5)], {2: 500}))
