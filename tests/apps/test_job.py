"""Job, with no event loop, with one, and in a real kernel."""

import asyncio
import sys
import threading
from queue import SimpleQueue

import pytest
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager

from gridlab import InputError, batch
from gridlab.apps.job import Job
from gridlab.apps.panel import Panel

PATIENCE_S = 120  # only ends a test that would otherwise hang


class Gate:
    """A task that reports a quarter done, and returns only when it is let through."""

    def __init__(self, result="answer"):
        self.result, self.reached, self.open = result, threading.Event(), threading.Event()

    def __call__(self, progress, cancel):
        self.thread, self.cancel = threading.current_thread(), cancel
        progress(1, 4)
        self.reached.set()
        assert self.open.wait(PATIENCE_S)
        progress(2, 4)
        return self.result


def job_of(*tasks):
    """A panel, a job that runs the tasks in turn, and a list of the results that it delivers."""
    panel, results = Panel("Title", "Hint"), []
    return panel, Job(panel, "Run", iter(tasks).__next__, results.append), results


def state(job):
    return job.status.value, job.start_button.disabled, job.cancel_button.disabled


def refuse(*_):
    raise InputError("no such <bus>")


def test_the_button_starts_a_thread_whose_progress_and_result_are_shown():
    panel, job, results = job_of(gate := Gate())
    assert (job.start_button.description, *state(job)) == ("Run", "", False, True)
    job.start_button.click()
    assert gate.reached.wait(PATIENCE_S)
    assert (*state(job), job.bar.value, job.running) == ("Working… 25%", True, False, 0.25, True)
    assert gate.thread is not threading.current_thread()
    panel.note("Two buses have no coordinates")
    gate.open.set()
    gate.thread.join(PATIENCE_S)
    assert (*state(job), results, job.running) == ("Done", False, True, ["answer"], False)
    assert "Two buses" in panel.message.value
    job.cancel()
    assert state(job) == ("", False, True)


def test_cancelled_is_said_only_once_the_thread_has_stopped_and_its_result_is_discarded():
    panel, job, results = job_of(gate := Gate())
    job.start()
    assert gate.reached.wait(PATIENCE_S)
    panel.attempt(job.cancel_button.click)  # even while the panel is busy
    assert gate.cancel.is_set()
    assert state(job) == ("Cancelling…", True, True)
    gate.open.set()
    job.wait()
    assert (*state(job), results) == ("Cancelled", False, True, [])


def test_cancel_stops_a_batch_without_an_error():
    def task(progress, cancel):
        chunks = range(10**12)
        return sum(
            batch.run(lambda *_: began.set() or 1, None, chunks, workers=1, progress=progress, cancel=cancel)
        )

    began = threading.Event()
    panel, job, results = job_of(task)
    job.start()
    assert began.wait(PATIENCE_S)
    job.cancel_button.click()
    job.wait()
    assert (job.status.value, panel.message.value, results) == ("Cancelled", "", [])


def test_a_new_start_waits_for_the_old_task_and_delivers_only_its_own_result():
    _, job, results = job_of(old := Gate("old"), lambda *_: ("new", old.thread.is_alive()))
    job.start()
    assert old.reached.wait(PATIENCE_S)
    job.start()
    assert old.cancel.is_set()
    old.open.set()
    job.wait()
    assert results == [("new", False)]


@pytest.mark.parametrize(
    ("work", "done", "status", "text"),
    [
        (refuse, print, "", "no such &lt;bus&gt;"),
        (lambda: refuse, print, "Failed", "no such &lt;bus&gt;"),
        (lambda: lambda *_: 1, refuse, "Failed", "no such &lt;bus&gt;"),
        (lambda: lambda *_: sys.exit(3), print, "Failed", "SystemExit(3)"),
    ],
)
def test_errors_appear_in_the_page_and_the_job_can_start_again(work, done, status, text):
    panel = Panel("Title", "Hint")
    job = Job(panel, "Run", work, done)
    job.start()
    job.wait()
    assert text in panel.message.value
    assert state(job) == (status, False, True)


def test_an_action_of_the_panel_can_wait_for_the_result():
    panel, job, results = job_of(lambda *_: "answer")
    panel.attempt(lambda: (job.start(), job.wait(), results.append("after")))
    assert results == ["answer", "after"]


def test_many_small_steps_make_few_redraws():
    _, job, _ = job_of(lambda progress, _: [progress(done, 20_000) for done in range(20_001)])
    drawn = []
    job.status.observe(lambda change: drawn.append(change.new), "value")
    job.start()
    job.wait()
    assert drawn == ["Working…", *(f"Working… {percent}%" for percent in range(101)), "Done"]


def in_a_loop(story):
    """Run a coroutine in a thread of its own, since the browser tests keep a loop in the main one."""
    outcome = SimpleQueue()
    threading.Thread(target=lambda: outcome.put(asyncio.run(story())), daemon=True).start()
    return outcome.get(timeout=PATIENCE_S)


def test_a_result_that_waits_on_the_loop_is_discarded_by_a_cancel():
    _, job, results = job_of(gate := Gate())

    async def story():
        gate.open.set()
        job.start()
        gate.reached.wait(PATIENCE_S)
        gate.thread.join(PATIENCE_S)
        job.cancel()
        await asyncio.sleep(0)
        return job.status.value

    assert in_a_loop(story) == "Cancelled"
    assert results == []


def test_a_result_is_delivered_on_the_loop_once_another_threads_action_has_ended():
    panel, gate, action = Panel("Title", "Hint"), Gate(), Gate()
    other = threading.Thread(target=panel.attempt, args=[lambda: action(lambda *_: None, None)])

    async def story():
        delivered = asyncio.get_running_loop().create_future()
        job = Job(panel, "Run", lambda: gate, lambda _: delivered.set_result(threading.current_thread()))
        job.start()
        other.start()
        action.reached.wait(PATIENCE_S)
        gate.reached.wait(PATIENCE_S)
        gate.open.set()
        gate.thread.join(PATIENCE_S)
        await asyncio.sleep(0)
        early = delivered.done()
        action.open.set()
        return early, await delivered is threading.current_thread()

    assert in_a_loop(story) == (False, True)


APP = """
import threading
from gridlab import batch
from gridlab.apps.job import Job
from gridlab.apps.panel import Panel

def square(stuck, chunk, rng):
    return threading.Event().wait() if stuck and chunk else chunk**2

def work():
    stuck, threads[:] = not threads, [threading.current_thread()]
    return lambda progress, cancel: sum(
        batch.run(square, stuck, range(4), workers=2 if stuck else 1, progress=progress, cancel=cancel)
    )

def done(total):
    panel.readout.value = f"{total}, {threads == [threading.current_thread()]}"

panel, threads = Panel("Title", "Hint"), []
job = Job(panel, "Run", work, done)
print(job.start_button.model_id, job.cancel_button.model_id)
"""


def test_in_a_real_kernel_the_buttons_start_cancel_and_start_again():
    manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    manager.start_kernel()
    client = manager.client()

    def next_content(wanted):
        while not wanted(content := client.get_iopub_msg(timeout=PATIENCE_S)["content"]):
            assert "traceback" not in content, content
            assert "role='alert'>" not in str(content), content
        return content

    def press(button, until_shown):
        click = {"comm_id": button, "data": {"method": "custom", "content": {"event": "click"}}}
        client.shell_channel.send(client.session.msg("comm_msg", click))
        return next_content(lambda content: content.get("data", {}).get("state") == {"value": until_shown})

    try:
        client.start_channels()
        client.wait_for_ready(PATIENCE_S)
        client.execute(APP)
        start, cancel = next_content(lambda content: content.get("name") == "stdout")["text"].split()
        status = press(start, "Working… 25%")["comm_id"]
        assert press(cancel, "Cancelled")["comm_id"] == status
        assert press(start, "14, True")["comm_id"] != status
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
