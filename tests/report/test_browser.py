import json
import os
import re
import subprocess

import pytest
from helpers import CHROMIUM, OFFLINE, model

from bionomic import report

# The report forbids scripts, so a page around it does the measuring.
FRAME = """<iframe src="report.html" width="390"></iframe><script>
onload = () => {
  const all = name => [...frames[0].document.querySelectorAll(name)];
  const edge = part => part.getBoundingClientRect();
  document.body.textContent = JSON.stringify({
    widths: all("img").map(image => image.naturalWidth),
    stacked: all("mfrac").map(({children: [above, below]}) => edge(above).bottom <= edge(below).top),
    spare: frames[0].innerWidth - frames[0].document.documentElement.scrollWidth,
    fetched: frames[0].performance.getEntriesByType("resource").length,
  });
};
</script>"""


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
@pytest.mark.slow
def test_mathematics_and_figures_render_offline_on_a_phone(tmp_path):
    report(model(x="x*(1 - x/4) - x*y/(1 + x)", y="y*(x/(1 + x) - 0.7)"), tmp_path / "report.html")
    (tmp_path / "frame.html").write_text(FRAME, encoding="utf-8")
    options = [
        "--headless",
        "--disable-gpu",
        "--no-first-run",
        "--allow-file-access-from-files",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.append("--no-sandbox")  # Chromium does not start as root without it
    command = [CHROMIUM, *options, *OFFLINE, "--host-resolver-rules=MAP * ~NOTFOUND", "--dump-dom"]
    command += [f"--user-data-dir={tmp_path / 'profile'}", (tmp_path / "frame.html").as_uri()]
    page = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout
    seen = json.loads(re.search(r"<body>(.*?)</body>", page, re.S)[1])
    assert len(seen["widths"]) >= 2 and min(seen["widths"]) > 100
    assert len(seen["stacked"]) >= 3 and all(seen["stacked"])
    assert seen["fetched"] == 0
    assert seen["spare"] >= 0
