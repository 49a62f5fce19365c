import os
import re
import subprocess
import sys

import pytest

from tests.support.installation import ROOT
from tests.support.pdf import pdf_text


@pytest.mark.processes
def test_the_documented_script_goes_from_a_new_customer_to_the_pdf(demo):
    (script,) = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/api.md").read_text(encoding="utf-8"), re.DOTALL
    )
    tokens = {name.upper(): demo.tokens[name] for name in ("technician", "checker", "signatory")}
    settings = {"SITE": demo.client().site, "PASSWORD": demo.password, "NO_PROXY": "127.0.0.1"}
    run = subprocess.run(
        [sys.executable, "-c", script],
        cwd=demo.place,
        env=os.environ | tokens | settings,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    # The errors of the acceptance case that has these readings and this standard.
    assert re.findall(r"error (\S+),", run.stdout) == ["0.0", "0.2", "0.3"]
    text = pdf_text((demo.place / "certificate.pdf").read_bytes())
    assert "00123" in text
    assert re.search(r"Saved (\S+)", run.stdout)[1] in text
