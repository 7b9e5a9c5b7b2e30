import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import pytest

import twinsim

pytestmark = pytest.mark.skipif(os.name != "posix", reason="it needs process groups")

PRELUDE = """
import pandas as pd, twinsim
model = twinsim.Model("IDMM", db="study.sqlite")
options = {"parameters": {"NumberOfHosts": 300}, "settings": {"OpenM.Threads": 1}, "resume": True}
"""


def interrupt(model, statement, send):
    """Interrupts a script once it has stored a member. Gives its last words."""
    command = [sys.executable, "-c", PRELUDE + statement]
    script = subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A shell's background jobs ignore Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        while not any(model.runs().get("members_done", [])):
            assert script.poll() is None, script.communicate()[1]
            time.sleep(0.05)
        send(script.pid, signal.SIGINT)
        said = script.communicate(timeout=60)[1]
        with pytest.raises(ProcessLookupError):
            os.killpg(script.pid, 0)
        return said.splitlines()[-1]
    finally:
        with suppress(ProcessLookupError):
            os.killpg(script.pid, signal.SIGKILL)


@pytest.mark.parametrize("send", ["killpg", "kill"], ids=["from a terminal", "to Python alone"])
def test_ctrl_c_leaves_no_process_and_a_run_to_resume(idmm, send):
    statement = 'model.run("Long", members=400, **options)'
    assert interrupt(idmm, statement, getattr(os, send)) == "KeyboardInterrupt"
    assert idmm.runs().status.tolist() == ["interrupted"]
    with pytest.raises(twinsim.Error, match="resume=True"):
        idmm.open("Long")
    run = idmm.run("Long", parameters={"NumberOfHosts": 300}, members=400, resume=True)
    members = run.table("X01_History", by_member=True).groupby("member").duration.sum()
    assert members.tolist() == pytest.approx([300 * 100] * 400)


def test_a_design_resumes_though_its_file_is_gone(idmm):
    statement = 'model.run_design("D", pd.DataFrame({"SimulationSeed": range(1, 151)}), **options)'
    assert interrupt(idmm, statement, os.killpg) == "KeyboardInterrupt"
    assert 0 < (idmm.runs().status == "complete").sum() < 150
    subprocess.run([sys.executable, "-c", PRELUDE + statement], check=True)
    assert idmm.runs().query("status == 'complete'").seed.tolist() == list(range(1, 151))
