import time
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import psutil
from playwright.sync_api import expect

APP = "03_effective_resistance"


def test_it_listens_on_loopback_only(server):
    family = psutil.Process(server.pid).children(recursive=True)
    sockets = [each for process in family if process.is_running() for each in process.net_connections("inet")]
    assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


def test_visitors_have_their_own_state_and_a_closed_page_frees_its_kernel(server, visit):
    def is_running(kernel):
        try:
            return build_opener(ProxyHandler({})).open(f"{server.url}/api/kernels/{kernel}").status == 200
        except HTTPError:
            return False

    one, other = visit(APP), visit(APP)
    one.click_mark(from_bus=38, to_bus=65)
    expect(one.figure("Demand served")).not_to_have_text("100.0%")
    with other.redrawing():
        other.press("Loading")
    expect(other.figure("Demand served")).to_have_text("100.0%")

    gone, kept = one.kernel, other.kernel
    assert is_running(gone)
    one.close()
    for _ in range(300):  # too short for the server's culling of idle kernels to do it
        if not is_running(gone):
            break
        time.sleep(0.2)
    assert (is_running(gone), is_running(kept)) == (False, True)
