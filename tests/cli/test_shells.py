"""What shells, pipes and the parser of flags do to a command, above all on Windows."""

import errno
import sys

import pytest

from fishabm import InputError
from fishabm.cli.assignments import parse_changes, parse_lists
from fishabm.cli.main import main
from fishabm.cli.shells import mend_folders
from fishabm.results.files.paths import file_name


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("explain starter --replicates 1.000", "--replicates is 1.000. Write a whole number without separators"),
        ("explain starter --replicates 1,000", "without separators"),
        ("explain starter --years=20.5", "--years is 20.5 but must be a whole number"),
        ("run starter --seed inf", "must be a whole number"),
        ("forecast tule_runs --min-age 2.5", "--min-age is 2.5"),
    ],
)
def test_a_whole_number_is_never_rounded(command, message, capsys):
    assert main(command.split()) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("typed", ["1000", "1e3", "1000.0"])
def test_a_whole_number_may_be_written_in_other_ways(typed, capsys):
    assert main(["explain", "starter", "--replicates", typed]) == 0
    assert "1,000 replicates" in capsys.readouterr().out


def test_a_folder_that_powershell_completed_is_found(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["new", 'my river"']) == 0
    assert main(["explain", '.\\my river" --replicates 77']) == 0
    assert "77 replicates" in capsys.readouterr().out


def test_words_that_powershell_ran_together_past_mending_are_refused():
    # As received from: run '.\my river\' --out '.\my run\'
    with pytest.raises(InputError, match=r"Remove the \\ after .\\my river"):
        mend_folders(["run", '.\\my river" --out .\\my', 'run"'])


def test_quotation_marks_that_were_meant_stay():
    words = ["--set", 'name="Elk"', "--set", 'description=a 5" mesh', "--sheet", '5" mesh']
    assert mend_folders(words) == words


@pytest.mark.parametrize(
    ("received", "meant"),
    [
        ("[Elk Creek, Bear]", ["Elk Creek", "Bear"]),
        ("{kind=fixed, rate=0.2, selective=true}", {"kind": "fixed", "rate": 0.2, "selective": True}),
        (
            "{by=origin,values={natural=1e-2,hatchery=[a,2]}}",
            {"by": "origin", "values": {"natural": 0.01, "hatchery": ["a", 2]}},
        ),
        ('["a,b", "c"]', ["a,b", "c"]),
    ],
)
def test_inner_quotation_marks_that_the_shell_stripped_are_put_back(received, meant):
    assert parse_changes([f"key={received}"]) == {"key": meant}
    assert parse_lists([f"key={received},{received}"]) == {"key": [meant, meant]}


def test_a_closed_pipe_on_windows_ends_the_command_quietly(tmp_path, monkeypatch, capsys):
    def refuse(text):
        raise OSError(errno.EINVAL, "Invalid argument")

    with (tmp_path / "pipe").open("w") as pipe, monkeypatch.context() as patch:
        pipe.write = refuse
        patch.setattr(sys, "stdout", pipe)
        assert main(["list"]) == 1
    assert not capsys.readouterr().err


def test_a_file_name_has_no_letter_that_windows_forbids():
    assert file_name("Zone 6: nets_tier_1_share") == "Zone 6%3A nets_tier_1_share"
    assert file_name("Zone 6%3A") != file_name("Zone 6:")
