"""Runs the code of docs/python.md as one script, in an empty folder, with the given dwell on the path."""

import os
import pathlib
import re
import subprocess
import sys
import tempfile

page = pathlib.Path("docs/python.md").read_text(encoding="utf-8")
blocks = re.findall(r"^```python\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
assert blocks
path = f"{pathlib.Path(sys.argv[1]).resolve().parent}{os.pathsep}{os.environ['PATH']}"
with tempfile.TemporaryDirectory() as folder:
    command = [sys.executable, "-X", "utf8", "-c", "\n".join(blocks)]
    done = subprocess.run(command, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, check=False)
assert done.returncode == 0, done.stderr.decode()
print(f"the {len(blocks)} examples of docs/python.md run")
