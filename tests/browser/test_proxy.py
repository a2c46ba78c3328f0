"""Under a prefix and a password, behind a real nginx."""

import base64
import json
import socket

import pytest
from helpers import eventually, installed
from playwright.sync_api import expect
from screen import at_rest, choose_file, expect_status, press

from benchmarks.server import Client, Process, Server, free_port
from callbacks.config import Config
from lorenz_core import SettingsError
from lorenz_core.data.fitting.example import example_file

PASSWORD = "pässword"


class Nginx(Process):
    def __init__(self, folder, target, location):
        self.port = free_port()
        temporary = "".join(
            f"{kind}_temp_path {folder}/{kind};"
            for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        )
        (folder / "nginx.conf").write_text(f"""
            daemon off; master_process off; pid {folder}/pid; error_log stderr; events {{}}
            http {{ access_log off; {temporary}
                server {{ listen 127.0.0.1:{self.port};
                    location {location} {{ proxy_pass {target}; client_max_body_size 128m; }}
                }}
            }}""")
        super().__init__(
            [installed("nginx"), "-e", "stderr", "-c", str(folder / "nginx.conf")], folder / "log"
        )

    def ready(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    settings = {"LORENZ_URL_PREFIX": "lorenz", "LORENZ_PASSWORD": PASSWORD}
    with Server(tmp_path_factory.mktemp("guarded"), **settings) as running:
        yield running


def basic(password):
    return {"Authorization": "Basic " + base64.b64encode(f"anyone:{password}".encode()).decode()}


@pytest.mark.sampled(1)
@pytest.mark.parametrize("ending", ["", "/"], ids=["prefix kept", "prefix taken off"])
def test_the_whole_page_works_behind_nginx(guarded, visit, tmp_path, ending):
    with Nginx(tmp_path, guarded.url.rstrip("/") + ending, "/lorenz" + ending) as nginx:
        url = f"http://127.0.0.1:{nginx.port}/lorenz/"
        page = visit(url=url, http_credentials={"username": "", "password": PASSWORD})
        expect_status(page, "recovered")
        press(page, "Lessons")
        press(page, "Next")
        expect(page.locator("mjx-container").first).to_be_visible()
        press(page, "Your data")
        choose_file(page, "Choose a file", "x.csv", example_file())
        expect_status(page, "fitted", "#fit-verdict")
        at_rest(page)  # it must have all that it needs before the proxy stops


def test_the_password_guards_every_route_but_the_health_check(guarded):
    paths = (
        "",
        "assets/00-base.js",
        "_dash-layout",
        "vendor/plotly.min.js",
        "healthz/../upload",
        "x",
    )
    for client in (Client(guarded.port), Client(guarded.port, **basic("wrong"))):
        for prefix in ("/", "/lorenz/"):
            assert client.request("GET", prefix + "healthz") == (200, b"OK")
            assert {client.request("GET", prefix + path)[0] for path in paths} == {401}
            for path in ("upload", "settings", "_dash-update-component"):
                assert client.request("POST", prefix + path, b"{}")[0] == 401
    client = Client(guarded.port, prefix="/lorenz", **basic(PASSWORD))
    assert client.ask("run", {})["result"]["status"] == "recovered"
    assert client.request("GET", "")[0] == 308
    eventually(lambda: "job=run" in guarded.output())
    assert PASSWORD not in guarded.output()


def test_there_is_no_debug_mode_whatever_the_environment_says(small_server):
    assert small_server.environment["DASH_DEBUG"] == "true"
    page = Client(small_server.port).request("GET", "/")[1].decode()
    config = json.loads(
        page.partition('id="_dash-config" type="application/json">')[2].partition("</script>")[0]
    )
    assert (config["ui"], "hot_reload" in config) == (False, False)


def test_libraries_are_sent_compressed(server):
    client, path = Client(server.port), "/vendor/plotly.min.js"
    unpacked, sent = client.request("GET", path, Accept_Encoding="gzip")[1], client.received
    assert unpacked == client.request("GET", path, Accept_Encoding="identity")[1]
    assert sent < client.received / 3


@pytest.mark.parametrize(
    ("name", "value"),
    [("LORENZ_WORKERS", "many"), ("LORENZ_URL_PREFIX", "/a b"), ("LORENZ_UPLOAD_MB", "999")],
)
def test_a_bad_variable_is_named(name, value):
    with pytest.raises(SettingsError, match=name):
        Config.from_environment({name: value})
