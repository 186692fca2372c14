"""Drive the real QGIS desktop on a virtual screen, and leave screenshots in build/desktop."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import build_zip

#: Keeps the desktop off the network.
_SETTINGS = """[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
[app]
news-feed\\items\\httpsfeedqgisorg\\disabled=true
news-feed\\disabled=true
plugin_installer\\checkOnStart=false
[plugin-manager]
automatically-check-for-updates=false
[fonts]
downloadMissingFonts=false
"""

if __name__ == "__main__":
    pictures = build_zip.ROOT / "build" / "desktop"
    pictures.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        settings = Path(folder, "profiles", "default", "QGIS", "QGIS3.ini")
        settings.parent.mkdir(parents=True)
        settings.write_text(_SETTINGS)
        environment = {
            **os.environ,
            "PATH": f"/usr/bin{os.pathsep}{os.environ['PATH']}",
            "QT_QPA_PLATFORM": "xcb",
            "GEOID_ZIP": str(build_zip.build()),
            "GEOID_PICTURES": str(pictures),
        }
        screen = ["xvfb-run", "-a", "-s", "-screen 0 1500x950x24"]
        # Where it is allowed, an empty network namespace makes sure.
        offline = ["unshare", "--net"] if os.geteuid() == 0 else []
        script = str(Path(__file__).resolve().with_name("desktop_steps.py"))
        desktop = [
            "qgis",
            "--nologo",
            "--noversioncheck",
            "--profiles-path",
            folder,
            "--code",
            script,
        ]
        done = subprocess.run(
            [*offline, *screen, *desktop], env=environment, cwd=folder, timeout=300, check=False
        )
    print("Screenshots are in" if done.returncode == 0 else "Failed; see", pictures)
    sys.exit(done.returncode)
