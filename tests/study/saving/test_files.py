"""The container: its refusals, its atomic writing and its frozen sample."""

import hashlib
import io
import json
import os
import pickle
import zipfile
from pathlib import Path

import numpy as np
import openturns as ot
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ot_bayesdecision as otbd
from ot_bayesdecision.study.saving import archive

CONTENT = {"law": ot.Gamma(3.0, 2.0), "sample": ot.Sample([[1.0, 2.0], [3.0, 4.0]])}


@pytest.fixture
def path(tmp_path):
    otbd.Save(CONTENT, tmp_path / "saved.otbd")
    return tmp_path / "saved.otbd"


def rewrite(path, name, change, *, seal=True):
    with zipfile.ZipFile(path) as old:
        members = {one: old.read(one) for one in old.namelist()}
    members[name] = change(members[name])
    if seal and name != "manifest.json":
        manifest = json.loads(members["manifest.json"])
        manifest["sha256"][name] = hashlib.sha256(members[name]).hexdigest()
        members["manifest.json"] = json.dumps(manifest)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for one, data in members.items():
            new.writestr(one, data)


def test_a_file_cut_anywhere_is_refused(path):
    whole = path.read_bytes()
    for size in range(len(whole)):
        path.write_bytes(whole[:size])
        with pytest.raises(ValueError, match=r"saved\.otbd' is truncated"):
            otbd.Load(path)


def test_a_changed_byte_is_refused_or_harmless(path):
    whole = path.read_bytes()
    for place in range(len(whole)):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :])
        try:
            loaded = otbd.Load(path)
        except archive.Refusal:
            continue
        assert loaded["law"] == CONTENT["law"]
        assert loaded["sample"] == CONTENT["sample"]


def test_an_edited_member_fails_its_checksum(path):
    rewrite(path, "content.json", lambda text: text.replace(b"Gamma", b"Gumbel"), seal=False)
    with pytest.raises(ValueError, match=r"checksum of content\.json"):
        otbd.Load(path)


def test_a_newer_format_is_refused(path):
    rewrite(path, "manifest.json", lambda _: b'{"format": "ot-bayesdecision", "version": 2}')
    with pytest.raises(ValueError, match=r"newer format, version 2.*Upgrade"):
        otbd.Load(path)


def test_a_file_past_the_limit_is_refused_unread(path):
    os.truncate(path, archive.SIZE_LIMIT + 1)
    with pytest.raises(ValueError, match="1,025 MiB, past the size limit of 1,024 MiB"):
        otbd.Load(path)


def test_the_limit_counts_unpacked_bytes_on_both_sides(path, monkeypatch):
    otbd.Save(np.zeros(200_000), path)
    monkeypatch.setattr(archive, "SIZE_LIMIT", 2**20)
    assert path.stat().st_size < 2**20
    with pytest.raises(ValueError, match="size limit"):
        otbd.Load(path)
    with pytest.raises(ValueError, match="size limit"):
        otbd.Save(np.zeros(200_000), path)


def test_pickles_are_not_read(path):
    stream = io.BytesIO()
    np.save(stream, np.array([{}], object))
    rewrite(path, "arrays/0.npy", lambda _: stream.getvalue())
    with pytest.raises(ValueError, match="plain numbers"):
        otbd.Load(path)
    path.write_bytes(pickle.dumps([1.0]))
    with pytest.raises(ValueError, match="not written by Save"):
        otbd.Load(path)


def test_a_file_names_only_distributions(path):
    rewrite(path, "content.json", lambda text: text.replace(b'"Gamma"', b'"Study"'))
    with pytest.raises(ValueError, match="not a distribution"):
        otbd.Load(path)


def test_a_failed_save_keeps_the_old_file(path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    before = path.read_bytes()
    with pytest.raises(TypeError, match="cannot be saved"):
        otbd.Save([1.0, ot.SymbolicFunction("x", "x")], path)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space.*saved\.otbd"):
        otbd.Save([1.0], path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_wrong_arguments_are_named(path):
    with pytest.raises(TypeError, match="object first"):
        otbd.Save(path, ot.Normal())
    with pytest.raises(IsADirectoryError, match="a folder"):
        otbd.Save(1.0, path.parent)
    with pytest.raises(FileNotFoundError, match="no file"):
        otbd.Load(path.with_name("other"))


@given(
    st.recursive(
        st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
        lambda inner: (
            st.lists(inner) | st.tuples(inner) | st.dictionaries(st.just("type") | st.text(), inner)
        ),
        max_leaves=8,
    )
)
def test_plain_data_come_back_exactly(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "plain.otbd"
    otbd.Save([data], path)
    assert repr(otbd.Load(path)) == repr([data])


def test_a_file_of_version_1_still_loads():
    """Synthetic: eight values of mean 10.25 and known spread 1, under a flat prior on the mean."""
    saved = otbd.Load(Path(__file__).with_name("version-1.otbd"))
    posterior, exact = saved["posterior"].getPosterior(), ot.Normal(10.25, 8**-0.5)
    error = 4 * saved["posterior"].getLogEvidenceStandardError()
    assert posterior.computeLogPDF([10.0]) == pytest.approx(exact.computeLogPDF(10.0), abs=error)
    median = saved["quantity"].computeBayesEstimate(otbd.AbsoluteCost())
    assert median.getValue() == pytest.approx(10.25 + 1.28155, abs=4 * median.getStandardError())
    decision = saved["decision"]
    best, error = 10.25 + 1.28155 * 1.125**0.5, decision.getStandardErrors()[0]
    assert decision.getOptimalDecision()[0] == pytest.approx(best, abs=4 * error)
    assert decision.drawExpectedCost().getNbColumns() == 2
    # The outcomes are symmetric about the intensity 1.
    assert saved["fragility"].getMaximumLikelihoodCurve().getMedian() == pytest.approx(1.0)
    assert saved["fragility"].computeFailureProbability(1.0).getDistribution().getDimension() == 1
