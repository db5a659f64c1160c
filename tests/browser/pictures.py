"""Take the pictures on the apps' index page: `python -m tests.browser.pictures [APP ...]`."""

import shutil
import sys

from gridlab.apps.server import TEMPLATE
from gridlab.paths import NOTEBOOKS
from tests.browser.driver import Visit, launch, serve_apps

# What to click first, where an app's opening view is not its best.
CLICKS = {
    "03_effective_resistance": {"from_bus": 38, "to_bus": 65},
    "05_upstream_robustness": {"asset": "bus 3"},
}

if __name__ == "__main__":
    with serve_apps("--no-preheat") as server, launch(shutil.which("chromium")) as browser:
        for name in sys.argv[1:] or [path.stem for path in sorted((NOTEBOOKS / "apps").glob("*.ipynb"))]:
            app = Visit(browser, server.url, name)
            if name in CLICKS:
                with app.redrawing():
                    app.click_mark(**CLICKS[name])
            app.page.mouse.move(0, 0)
            app.page.wait_for_timeout(2000)
            app.page.screenshot(path=TEMPLATE / "static" / f"{name}.png")
            app.close()
