"""A winding 12 km line, as maps give it. Every form must put the same kilometres on the same ground."""

import json

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod

from drawbar.pipeline.ingest.campaign import read_campaign
from drawbar.pipeline.physics.geodesy import Centreline
from drawbar.pipeline.stages.prepare import layers_of, network_of

EARTH = Geod(ellps="WGS84")
LINE = {
    "sections": "section,line,from_km,to_km,speed_kmh\nS,M,0,12,16",
    "profile": "line,from_km,to_km,grade_permille\nM,0,12,5",
}


def laid(azimuths):
    """Longitude and latitude every 50 m."""
    points = [(-70.6, -33.4)]
    for azimuth in azimuths:
        points.append(EARTH.fwd(*points[-1], azimuth, 50)[:2])
    return np.array(points)


TRUE = laid(40 + 55 * np.sin(np.arange(240) / 9))


def moved(point, metres, azimuth=130):
    return list(EARTH.fwd(*point, azimuth, metres)[:2])


def pieces_of(line, seed):
    rng = np.random.default_rng(seed)
    cuts = [0, *sorted(rng.choice(np.arange(5, 235), 9, replace=False)), 240]
    pieces = [line[start : end + 1][:: rng.choice([1, -1])] for start, end in zip(cuts, cuts[1:], strict=False)]
    return [pieces[place] for place in rng.permutation(len(pieces))]


def geojson(pieces, posts):
    features = [{"geometry": {"type": "LineString", "coordinates": np.array(own).tolist()}} for own in pieces]
    features += [{"geometry": {"type": "Point", "coordinates": list(at)}, "properties": {"km": km}} for km, at in posts]
    return {"centreline.geojson": json.dumps({"features": features})}


def gpx(pieces, posts):
    def point(tag, at, inner=""):
        return f'<{tag} lat="{at[1]}" lon="{at[0]}">{inner}</{tag}>'

    marks = "".join(point("wpt", at, f"<name>PK {int(km)}+{round(km % 1 * 1000):03}</name>") for km, at in posts)
    track = "".join(f"<trkseg>{''.join(point('trkpt', at) for at in own)}</trkseg>" for own in pieces)
    return {"centreline.gpx": f"<gpx>{point('wpt', TRUE[9], '<name>Depot</name>')}{marks}<trk>{track}</trk></gpx>"}


@pytest.fixture
def placed(campaign, tmp_path):
    """The worst error in metres of the true points' kilometres, and the codes of all that was said."""

    def read(files, true=TRUE):
        own = read_campaign(campaign(**LINE | files), tmp_path / "scratch")
        if own.findings.problems:
            return None, [problem.fault.code for problem in own.findings.problems]
        network = network_of(layers_of(None, [own]), [own])
        assert network.problems == []
        points = pd.DataFrame(network.records["centreline"])
        line = Centreline(*(points[name].to_numpy() for name in ("position_km", "latitude", "longitude")))
        errors_m = 1000 * line.place(true[:, 1], true[:, 0]).distance_km - 50 * np.arange(len(true))
        return np.nanmax(np.abs(errors_m)), [said.code for said in [*own.findings.notices, *network.notices]]

    return read


@pytest.mark.parametrize("form", [geojson, gpx])
@pytest.mark.parametrize("places", [(0, 240), (60, 170), (200,)])
def test_pieces_in_any_order_and_sense_take_their_kilometres_from_posts(placed, form, places):
    for seed in range(2):
        pieces = pieces_of(TRUE, seed)
        posts = [(place / 20, moved(TRUE[place], 3)) for place in places]
        error_m, said = placed(form([*pieces, pieces[2][::-1]], posts))
        assert (error_m < 5, said) == (True, [])


@pytest.mark.parametrize(("places", "metres"), [([100], 440), ([100], 70), ([1], 440), ([30, 31], 300)])
@pytest.mark.parametrize("azimuth", [130, 40])
def test_a_stray_point_is_named_and_moves_no_kilometre(placed, places, metres, azimuth):
    line = TRUE.copy()
    line[places] = [moved(TRUE[place], metres, azimuth) for place in places]
    error_m, said = placed(geojson([line], [(0, TRUE[0])]))
    assert error_m < 6
    assert set(said) == {"centreline.stray"}


def test_a_last_point_that_leaps_aside_is_stray(placed):
    line = [*TRUE, moved(TRUE[-1], 900, 200)]
    assert placed(geojson([line], [(0, TRUE[0])]))[1] == ["centreline.stray"]


def test_a_switchback_and_a_coarse_drawing_have_no_stray_points(placed):
    zigzag = laid([*[10] * 100, *[175] * 40, *[10] * 100])
    assert placed(geojson([zigzag], []), zigzag[:60])[1] == []
    assert placed(geojson([TRUE[::6]], [(0, TRUE[0]), (12, TRUE[-1])]))[1] == []


def test_a_gap_is_named(placed):
    assert placed(geojson([TRUE[120:], TRUE[:108]], [(0, TRUE[0]), (12, TRUE[-1])]))[1] == ["centreline.gap"]


def test_a_branch_is_refused_and_a_far_post_is_not_used(placed):
    spur = [moved(TRUE[100], metres) for metres in range(0, 900, 50)]
    assert placed(geojson([TRUE[:101], TRUE[100:], spur], []))[1] == ["map.branch"]
    error_m, said = placed(geojson([TRUE], [(0, TRUE[0]), (3, moved(TRUE[200], 2000))]))
    assert (error_m < 5, said) == (True, ["map.post_off_line"])
