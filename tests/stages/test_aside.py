from typing import Annotated

from mzarc.stages import Aside, Settings
from mzarc.stages.aside import processing_options


class Source(Settings):
    files: Annotated[list[str], Aside] = ["*.csv"]
    gain: float = 2


class Options(Settings):
    log_plots: Annotated[bool, Aside] = True
    main: Source = Source()
    named: dict[str, Source] = {"dark": Source(gain=3)}
    listed: list[Source] = [Source(gain=4)]


def test_marked_options_are_left_out_at_any_depth():
    assert processing_options(Options()) == {
        "main": {"gain": 2},
        "named": {"dark": {"gain": 3}},
        "listed": [{"gain": 4}],
    }
