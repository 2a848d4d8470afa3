import json

import pytest

from sbae_web.imagery.layers import imagery_record
from tests.imagery.steps import add, decoded, edit, imagery, plot, png, submit

KEY = "hush-hush"
WMS = """<{root} xmlns="http://www.opengis.net/wms" version="{version}"><Capability>
<Request><GetMap><Format>image/png</Format></GetMap></Request>
<Layer><{crs}>{code}</{crs}><LatLonBoundingBox minx="1" miny="-5" maxx="20" maxy="5"/>
<Layer><Name>ortho</Name></Layer><Layer><Name>roads</Name></Layer></Layer></Capability></{root}>"""
WMTS = """<Capabilities xmlns="http://www.opengis.net/wmts/1.0" xmlns:ows="http://www.opengis.net/ows/1.1"><Contents>
<Layer><ows:Identifier>ortho</ows:Identifier><Style isDefault="true"><ows:Identifier>plain</ows:Identifier></Style>
<Format>image/png</Format><Dimension><ows:Identifier>Time</ows:Identifier><Default>2020</Default></Dimension>
<TileMatrixSetLink><TileMatrixSet>web</TileMatrixSet></TileMatrixSetLink>{resource}</Layer>
<TileMatrixSet><ows:Identifier>web</ows:Identifier><ows:SupportedCRS>urn:ogc:def:crs:EPSG::3857</ows:SupportedCRS>
<TileMatrix><ows:Identifier>first</ows:Identifier><ScaleDenominator>139770566.0071794</ScaleDenominator>
<TopLeftCorner>{corner} 20037508.3428</TopLeftCorner><TileWidth>256</TileWidth><TileHeight>256</TileHeight>
</TileMatrix></TileMatrixSet></Contents></Capabilities>"""


def serve(provider, capabilities):
    provider.routes["/ows"] = lambda request: (
        capabilities.encode() if request.query.get("REQUEST") == "GetCapabilities" else png("red")
    )


@pytest.mark.parametrize(
    ("root", "version", "crs"), [("WMS_Capabilities", "1.3.0", "CRS"), ("WMT_MS_Capabilities", "1.1.1", "SRS")]
)
def test_a_wms_is_asked_for_the_tiles_box(team, provider, root, version, crs):
    serve(provider, WMS.format(root=root, version=version, crs=crs, code="EPSG:3857"))
    url = f"{provider.url}/ows?map=forest&request=GetMap&token={KEY}"
    refusal = submit(team, kind="wms", url=url).text
    assert "ortho, roads" in refusal and KEY not in refusal
    source = add(team, kind="wms", url=url, layer="ortho")
    assert decoded(team.get("ana", "tile", source.pk, 1, 1, 0)).getpixel((9, 9))[0] > 245
    asked = provider.requests[-1].query
    assert [float(edge) for edge in asked["BBOX"].split(",")] == pytest.approx([0, 0, 20037508.34, 20037508.34])
    assert [asked[name] for name in (crs, "VERSION", "map", "token")] == ["EPSG:3857", version, "forest", KEY]
    assert team.get("ana", "tile", source.pk, 2, 0, 0).status_code == 204


def test_a_wmts_by_query_and_by_template(team, provider):
    serve(provider, WMTS.format(resource="", corner=-20037508.3428))
    source = add(team, kind="wmts", url=f"{provider.url}/ows?time=2018")
    assert team.get("ana", "tile", source.pk, 2, 3, 1).status_code == 200
    asked = provider.requests[-1].query
    assert [asked[name] for name in ("TileMatrix", "TileCol", "TileRow", "Time")] == ["first", "3", "1", "2018"]
    assert team.get("ana", "tile", source.pk, 1, 0, 0).status_code == 204

    template = provider.url + "/{Style}/{Time}/{TileMatrixSet}/{TileMatrix}/{TileRow}/{TileCol}.png"
    resource = f'<ResourceURL format="image/png" resourceType="tile" template="{template}"/>'
    serve(provider, WMTS.format(resource=resource, corner=-20037508.3428))
    provider.routes["/plain/2020/web/first/1/3.png"] = png("red")
    source = add(team, kind="wmts", url=f"{provider.url}/ows?key={KEY}")
    assert team.get("ana", "tile", source.pk, 2, 3, 1).status_code == 200
    assert provider.requests[-1].query == {"key": KEY}


@pytest.mark.parametrize(
    ("kind", "document", "words"),
    [
        ("wmts", WMTS.format(resource="", corner=-20000000), "Web Mercator"),
        ("wms", WMS.format(root="WMS_Capabilities", version="1.3.0", crs="CRS", code="EPSG:4326"), "Web Mercator"),
        ("wms", "<html>Sign in</html>", "did not answer as"),
        ("wms", '<!DOCTYPE a [<!ENTITY b "c">]><WMS_Capabilities>&b;</WMS_Capabilities>', "did not answer as"),
    ],
)
def test_an_unsuitable_service_is_refused(team, provider, kind, document, words):
    serve(provider, document)
    assert words in submit(team, kind=kind, url=f"{provider.url}/ows", layer="ortho").text


@pytest.mark.parametrize(
    ("answer", "status"),
    [
        (png("red"), 200),
        (png((0, 0, 0, 0)), 204),
        ((404, {}, b""), 204),
        ((401, {}, f"Bad key {KEY}".encode()), 502),
        ((500, {}, b""), 502),
        ((200, {"Content-Type": "image/png"}, f"<script>{KEY}</script>".encode()), 502),
        (png("red")[:200], 502),
    ],
    ids=["image", "blank", "absent", "refused", "broken", "no image", "cut short"],
)
def test_no_imagery_and_failure_are_told_apart(team, provider, caplog, answer, status):
    provider.routes["/3/2/6.png"] = answer
    source = add(team, kind="xyz", url=provider.url + "/{z}/{x}/{-y}.png?k={key}", key=KEY)
    tile = team.get("ana", "tile", source.pk, 3, 2, 1)
    assert (tile.status_code, provider.asked("/3/2/6.png")[0].query) == (status, {"k": KEY})
    assert KEY.encode() not in tile.content and KEY not in caplog.text


def test_a_key_is_never_shown_and_can_be_replaced(team, provider):
    source = add(team, kind="xyz", url=provider.url + "/{z}/{x}/{y}?api_key=" + KEY)
    edit(team, source, name="Renamed")
    pages = [team.get("sam", *page).text for page in [("imagery",), ("edit-imagery", source.pk)]]
    shown = json.dumps([pages, imagery(team), imagery_record(team.project, plot(team), {})])
    assert "Renamed" in shown and KEY not in shown
    team.get("ana", "tile", source.pk, 0, 0, 0)
    edit(team, source, key="newer")
    team.get("ana", "tile", source.pk, 0, 0, 0)
    assert [request.query["api_key"] for request in provider.requests] == [KEY, "newer"]
    team.post("sam", "remove-imagery", source.pk)
    assert team.project.sources.get().key == ""


def test_wayback_is_opt_in_undated_and_never_passes_through_the_server(team):
    assert "only if its terms allow" in submit(team, kind="wayback", release=10).text
    source = add(team, kind="wayback", release=10, consent="on", acquired="2020-01-01")
    layer = imagery(team)["layers"][0]
    assert layer["url"].endswith("/MapServer/tile/10/{z}/{y}/{x}") and layer["acquired"] is None
    assert team.get("ana", "tile", source.pk, 0, 0, 0).status_code == 404


def test_eox_carries_its_licence_and_planet_hides_its_key(team, names, settings):
    add(team, kind="eox", year=2020, consent="on")
    eox = imagery(team)["layers"][0]
    assert eox["url"] == "https://tiles.maps.eox.at/wmts/1.0.0/s2cloudless-2020_3857/default/g/{z}/{y}/{x}.jpg"
    assert "CC BY-NC-SA 4.0" in eox["credit"]
    names["tiles.planet.com"], settings.SBAE_IMAGERY_HOSTS = ["127.0.0.1"], ["tiles.planet.com"]
    assert "Give the key" in submit(team, kind="planet", mosaic="m", consent="on").text
    add(team, kind="planet", mosaic="m", consent="on", key=KEY)
    assert imagery(team)["layers"][0]["url"].startswith("/projects/")
