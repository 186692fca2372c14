"""The zip, installed in a QGIS profile of its own and run through qgis_process."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import zipfile
from pathlib import Path
from typing import Any


class Profile:
    def __init__(self, folder: Path, archive: Path) -> None:
        self.folder = folder
        with zipfile.ZipFile(archive) as opened:
            opened.extractall(folder / "profiles" / "default" / "python" / "plugins")
        runtime = folder / "runtime"
        runtime.mkdir(0o700, exist_ok=True)
        # Another Python first on PATH turns QGIS's Python support off.
        self.environment = {
            **os.environ,
            "PATH": f"/usr/bin{os.pathsep}{os.environ['PATH']}",
            "QT_QPA_PLATFORM": "offscreen",
            "QGIS_CUSTOM_CONFIG_PATH": str(folder),
            "XDG_RUNTIME_DIR": str(runtime),
        }
        # Debian 12's wrapper script passes an option that its own binary refuses.
        self.program = shutil.which("qgis_process.bin") or "qgis_process"
        self.call("plugins", "enable", "geoid_toolbox").check_returncode()

    def call(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            [self.program, *arguments],
            env=self.environment,
            cwd=self.folder,
            capture_output=True,
            text=True,
            check=False,
        )

    def run(self, algorithm: str, **parameters: object) -> dict[str, Any]:
        """The algorithm's results, with its messages under "log"."""
        done = self.call(
            "run",
            f"geoid:{algorithm}",
            "--json",
            "--",
            *(f"{k}={v}" for k, v in parameters.items()),
        )
        if done.returncode:
            raise RuntimeError(done.stderr + done.stdout)
        answer = json.loads(done.stdout[done.stdout.index("{") :])
        return {**answer["results"], "log": answer.get("log", {})}
