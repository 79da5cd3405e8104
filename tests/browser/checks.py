import os
from pathlib import Path

from axe_playwright_python.sync_playwright import Axe


def check_page(page, name):
    """No axe violation and no sideways scrolling. With SCREENSHOTS set to a folder, it saves one there."""
    page.wait_for_load_state()
    violations = Axe().run(page).response["violations"]
    assert [(found["id"], [node["html"] for node in found["nodes"]]) for found in violations] == []
    assert page.evaluate("document.documentElement.scrollWidth <= window.innerWidth")
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}-{page.viewport_size['width']}.png"), full_page=True)


def when_ready(target):
    """An element shows before the page's deferred script has run, and before its whole form is there."""
    target.wait_for()
    target.page.wait_for_load_state()
    return target


def tab_to(page, target):
    when_ready(target)
    for _ in range(60):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"The keyboard cannot reach {target}")
