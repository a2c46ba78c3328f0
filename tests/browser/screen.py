"""What a user does on the page, and reads off it."""

from playwright.sync_api import expect


def control(page, name):
    return page.locator(f'[data-control="{name}"]')


def field(page, name):
    return control(page, name).locator("input:not([type=hidden])").last


def type_in(page, name, text):
    field(page, name).fill(text)
    field(page, name).press("Enter")


def pick(page, label, option):
    page.locator(f'select[aria-label="{label}"]:visible').select_option(label=option)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def job(page, name="run"):
    return page.locator(f'[data-job="{name}"]')


def estimate(page, name, box="#estimates"):
    return page.locator(f'{box} [data-parameter="{name}"] .value')


def plotly(page, name):
    """An expression for a figure's box, once Plotly is showing it."""
    page.wait_for_selector(f'#{name}[data-drawn="plotly"]')
    return f"document.querySelector('#{name}')"


def expect_status(page, status, box="#verdict"):
    expect(page.locator(box)).to_have_attribute("data-status", status)


def drag(page, element, start, end, steps=8):
    """From and to shares of the element's width and height."""
    box = element.bounding_box()
    points = [(box["x"] + x * box["width"], box["y"] + y * box["height"]) for x, y in (start, end)]
    page.mouse.move(*points[0])
    page.mouse.down()
    page.mouse.move(*points[1], steps=steps)
    page.mouse.up()


def choose_file(page, button, name, content):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name=button).first.click()
    chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": content})


def open_exports(page):
    page.locator("#export summary").click()


def downloaded(page, button):
    with page.expect_download() as download:
        press(page, button)
    return download.value.path()


def at_rest(page):
    """Wait until no job is under way or due, formulas are typeset and Plotly shows every figure."""
    page.evaluate("window.calmFrames = 0")
    # A box that changes its size is drawn again a frame later, so the rest must last some frames.
    page.wait_for_function(f"(calmFrames = ({_AT_REST})() ? calmFrames + 1 : 0) > 3")


_AT_REST = """() => {
    if (window.pendingTimers.size) return false;
    const all = (selector) => [...document.querySelectorAll(selector)];
    const busy = all(".job").some((job) => ["quick", "working"].includes(job.dataset.state));
    const plots = all(".plot").filter((box) => box.checkVisibility());
    const prose = all(".prose").filter((box) => box.offsetParent);
    const typeset = prose.every((box) => box.innerText.trim() && !/[$\\\\]/.test(box.innerText));
    const drawn = plots.every((box) => box.dataset.drawn === "plotly");
    return document.querySelector("#shell[data-view]") && !busy && typeset && drawn;
}"""
