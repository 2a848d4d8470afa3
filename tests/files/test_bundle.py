import hashlib
import json
import os
import shutil
import subprocess
import zipfile

import pytest

from tests.helpers import CASES, read_case

DESIGN_CASES = ("srs", "stratified", "post-stratified", "two-phase", "by-domain", "missing-labels")


def bundle_of(sbae, name, *options):
    shutil.copytree(CASES / name, sbae.folder, dirs_exist_ok=True)
    sbae.result(*read_case(name)["args"], *options, "--bundle", "b.zip")
    with zipfile.ZipFile(sbae.folder / "b.zip") as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def repack(sbae, files, *, new_checksums):
    if new_checksums:
        sums = {name: hashlib.sha256(content).hexdigest() for name, content in files.items() if name != "manifest.json"}
        files["manifest.json"] = json.dumps(json.loads(files["manifest.json"]) | {"sha256": sums})
    with zipfile.ZipFile(sbae.folder / "b.zip", "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)


def run_r(sbae, files):
    if not shutil.which("Rscript") and not os.environ.get("CI"):
        pytest.skip("R and its survey package are not installed")
    folder = sbae.folder / "unpacked"
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return subprocess.run(["Rscript", "recompute.R"], cwd=folder, capture_output=True, text=True, check=False)


def with_cell_changed(content, column, change):
    header, first, *rest = (line.split(",") for line in content.decode().splitlines())
    first[header.index(column)] = change(first[header.index(column)])
    return "".join(",".join(line) + "\n" for line in (header, first, *rest)).encode()


@pytest.mark.parametrize("name", sorted(path.name for path in CASES.iterdir() if path.name[:4] in ("area", "rule")))
def test_a_bundle_verifies(sbae, name):
    bundle_of(sbae, name)
    code, output = sbae.run("verify", "b.zip")
    assert code == 0, output.err


@pytest.mark.parametrize("name", [*(f"area-{name}" for name in DESIGN_CASES), "rule-majority"])
def test_r_survey_gets_the_same_figures(sbae, name):
    done = run_r(sbae, bundle_of(sbae, name))
    assert "rows agree" in done.stdout, done.stderr


def test_r_survey_agrees_on_a_second_map_and_notices_a_wrong_figure(sbae):
    rows = (f"{n},{'FC'[n % 3 == 0]},{'ab'[n < 12]},{'xy'[n % 6 in (0, 1)]}\n" for n in range(40))
    sbae.write("s.csv", "plot_id,use,stratum,post_stratum\n" + "".join(rows))
    sbae.write("h.csv", "stratum,area\na,900\nb,100\n")
    sbae.write("m.csv", "post_stratum,area\nx,550\ny,450\n")
    options = ("--labels", "use", "--strata", "h.csv", "--post-strata", "m.csv", "--bundle", "b.zip")
    sbae.result("estimate", "s.csv", *options)
    with zipfile.ZipFile(sbae.folder / "b.zip") as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    assert "rows agree" in run_r(sbae, files).stdout
    files["results.csv"] = with_cell_changed(files["results.csv"], "se", lambda cell: str(float(cell) * 1.001))
    assert "1 rows differ" in run_r(sbae, files).stderr


@pytest.mark.parametrize(
    ("name", "column", "change"),
    [
        ("results.csv", "se", lambda cell: str(float(cell) * 1.000001)),
        ("labels.csv", "date_1", lambda _: ""),
        ("plot_values.csv", "share", lambda _: "0.123"),
    ],
)
def test_any_difference_fails_even_with_new_checksums(sbae, name, column, change):
    files = bundle_of(sbae, "area-stratified")
    files[name] = with_cell_changed(files[name], column, change)
    repack(sbae, files, new_checksums=False)
    assert f"since the bundle was made: {name}" in sbae.refusal("verify", "b.zip")
    repack(sbae, files, new_checksums=True)
    assert "but the labels give" in sbae.refusal("verify", "b.zip")


def test_what_is_no_bundle_is_refused(sbae):
    files = bundle_of(sbae, "area-srs")
    del files["labels.csv"]
    repack(sbae, files, new_checksums=True)
    for name in ("b.zip", "case.json", "absent.zip"):
        assert "not a whole audit bundle" in sbae.refusal("verify", name)
