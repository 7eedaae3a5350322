"""Serving a class: shared results, turns, desks, and the requests that are refused."""

import asyncio
import http.client
import socket
import threading
import time
import webbrowser
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urljoin, urlsplit
from urllib.request import ProxyHandler, build_opener

import pytest
from fishabm.viz import caps, manual, server
from fishabm.viz.hosting import computer
from fishabm.viz.hosting.computer import Computer, Watch
from fishabm.viz.hosting.desks import Desks
from fishabm.viz.hosting.guards import UploadMeter
from fishabm.viz.hosting.store import Store
from fishabm.viz.hosting.turns import Turns
from fishabm.viz.pages import explore
from shiny import reactive
from tabs import setup_of, watch

import fishabm
from fishabm import InputError
from fishabm.cli.main import main

HANDSHAKE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


def until(condition):
    while not condition():
        time.sleep(0.005)


def test_thirty_tabs_on_one_river_run_it_once(monkeypatch, undrawn):
    run, runs = fishabm.run, []
    monkeypatch.setattr(fishabm, "run", lambda *given, **options: runs.append(1) or run(*given, **options), False)

    shared = Computer()
    setups = [setup_of("starter", {"replicates": 5}) for _ in range(3)] * 10

    def open_tab(setup):
        return Watch(shared).carry_out(lambda own: explore.explore(setup, None, own))

    with ThreadPoolExecutor(30) as tabs:
        assert len({id(shown.view) for shown in tabs.map(open_tab, setups)}) == 1
    assert len(runs) == 1

    open_tab(setup_of("starter", {"replicates": 5, "seed": 2}))
    assert len(runs) == 2


def test_a_waiting_tab_takes_over_from_one_that_gives_up():
    store, waiting = Store(10**9), threading.Event()

    def wait_for(ended):
        waiting.set()
        ended.wait()

    with ThreadPoolExecutor(1) as other_tab:
        second = []

        def give_up():
            second.append(other_tab.submit(store.get, "run", lambda: "made", wait_for))
            waiting.wait()
            raise InterruptedError

        with pytest.raises(InterruptedError):
            store.get("run", give_up, wait_for)
        assert second[0].result() == "made"


def test_a_full_store_drops_what_has_gone_unused_for_longest():
    store, made = Store(25_000_000), []
    for key in "abacab":
        store.get(key, lambda key=key: made.append(key) or bytes(10_000_000), None)
    assert made == ["a", "b", "c", "b"]


def test_a_long_job_lets_those_behind_it_through_in_order(monkeypatch):
    monkeypatch.setattr(computer, "_TURN_SECONDS", 0)
    shared, order = Computer(), []
    shared.turns = Turns(1)

    with ThreadPoolExecutor(3) as tabs:

        def long_job(own):
            for name in ("first", "second", "third"):
                queued = len(shared.turns._waiting)
                tabs.submit(Watch(shared).carry_out, lambda _, name=name: order.append(name))
                until(lambda queued=queued: len(shared.turns._waiting) > queued)
            order.append("long begins")
            own.advance(0.5)
            order.append("long ends")

        Watch(shared).carry_out(long_job)
    assert order == ["long begins", "first", "second", "third", "long ends"]


def test_a_run_stops_when_it_is_replaced_or_takes_too_long():
    replaced = watch()
    replaced.wanted = False
    with pytest.raises(InterruptedError):
        fishabm.run("starter", progress=replaced)
    with pytest.raises(InputError, match="The app stops this after"):
        fishabm.run("starter", progress=Watch(Computer(), most_seconds=-1))


def test_a_desk_is_found_while_its_tab_is_open_and_for_a_while_after():
    desks = Desks(most_left=1)
    first = desks.open(lambda: {"source": "starter"})
    second = desks.open(lambda: {"source": "tule-b"})
    assert desks.find(first) == {"source": "starter"}

    desks.leave(first)
    desks.leave(second)
    assert [desks.find(ticket) for ticket in (first, second, "")] == [{}, {"source": "tule-b"}, {}]


def test_each_tab_has_its_own_allowance_of_unread_uploads():
    meter, over_half = UploadMeter(), caps.UPLOAD_BYTES // 2 + 1
    meter.open("one")
    meter.open("two")
    assert [meter.admit(tab, over_half) for tab in ("one", "one", "two", "closed")] == [True, False, True, False]

    meter.release("one", [over_half])
    assert sum(meter.admit("one", 1) for _ in range(100)) == caps.UPLOAD_FILES


@pytest.fixture(scope="module")
def url():
    with server.running("127.0.0.1", 0, allowed_hosts=["class.test"]) as url:
        yield url


def ask(url, path="/", method="GET", **headers):
    connection = http.client.HTTPConnection(urlsplit(url).netloc)
    try:
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        return response.status, b"" if response.status == 101 else response.read()
    finally:
        connection.close()


def test_pages_of_other_sites_and_unknown_names_are_refused(url):
    assert ask(url, Host="localhost:8750")[0] == 200
    assert ask(url, Host="class.test")[0] == 200
    status, text = ask(url, Host="other.test")
    assert (status, b"--allow-host other.test" in text) == (403, True)

    origins = (url.rstrip("/"), "https://class.test", "http://other.test", "http://127.0.0.1:1", "null")
    assert [ask(url, "/websocket/", Origin=origin, **HANDSHAKE)[0] for origin in origins] == [101, 101, 403, 403, 403]
    assert ask(url, "/session/unknown/upload/1", "POST", **{"Content-Length": "0"})[0] == 413


def test_the_manual_is_served_with_its_pictures_and_anchors(url):
    page = "/" + manual.link("guide/app.md")
    assert b'id="adding-a-lesson"' in ask(url, page)[1]
    assert ask(url, urljoin(page, "../images/app.png"))[1].startswith(b"\x89PNG")
    assert b"<table>" in ask(url, "/manual/")[1]
    assert ask(url, "/manual/develop/make_python.py")[0] == 404


def test_the_command_serves_a_folder_until_ctrl_c(monkeypatch, capsys, tmp_path):
    (tmp_path / "creek.toml").write_text('extends = "starter"\nname = "Our creek"')
    seen = []

    def visit(url):
        seen.append(build_opener(ProxyHandler({})).open(url).read())
        raise KeyboardInterrupt

    monkeypatch.setattr(webbrowser, "open", visit)
    assert main(["app", str(tmp_path), "--port", "0"]) == 0
    assert b"Our creek" in seen[0]
    assert "The app is at http://127.0.0.1:" in capsys.readouterr().out


def test_an_app_that_is_started_again_can_still_wait_for_shinys_lock():
    async def contend():
        async def hold():
            async with reactive.lock():
                await asyncio.sleep(0.01)

        return await asyncio.gather(hold(), hold())

    for _ in range(2):
        with server.running("127.0.0.1", 0):
            assert asyncio.run_coroutine_threadsafe(contend(), server._event_loop()).result(60) == [None, None]


def test_a_port_in_use_or_out_of_range_is_a_clear_error(monkeypatch, capsys):
    monkeypatch.setattr(server, "read_lessons", lambda _: pytest.fail("The port is checked first."))
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["app", "--no-browser", "--port", str(taken.getsockname()[1])]) == 2
    assert "is in use" in capsys.readouterr().err
    assert main(["app", "--no-browser", "--port", "70000"]) == 2
    assert "from 0 to 65535" in capsys.readouterr().err
