"""An operator at the console. Run as a script, with the name of one of the days below.

It reads the window's widgets to know where they are, but clicks and types through the desktop.
"""

import sys
import time
from pathlib import Path

import psutil
from PyQt6.QtWidgets import QPushButton

from selfpaced.console.window.main import Console
from selfpaced.console.window.style import new_application

sys.path.insert(0, str(Path(__file__).parents[1]))

from support.amplifier import Amplifier
from support.desktops import current_desktop

QUICK = {"trials": 4, "runs": 2, "tone_s": 0.2, "cue_s": 0.4, "imagery_s": 0.8, "end_s": 2.6}


def do(action, *arguments):
    action(*arguments)
    pause(0.15)


def press(*names):
    do(desktop.keys, *names)


def pause(seconds):
    end = time.perf_counter() + seconds
    while time.perf_counter() < end:
        application.processEvents()
        time.sleep(0.02)


def until(condition, timeout=90):
    end = time.perf_counter() + timeout
    while not condition():
        if time.perf_counter() > end:
            photograph("failure")
            raise AssertionError(f"{window.banner.message.text()}\n{window.log.toPlainText()}")
        pause(0.05)


def point(widget, at=None):
    place = widget.mapToGlobal(at or widget.rect().center())
    scale = widget.devicePixelRatio()
    do(desktop.point, round(place.x() * scale), round(place.y() * scale))


def click(widget, at=None):
    """A button that missed the click, because the layout or the stacking moved, is clicked again."""
    until(lambda: widget.isEnabled() and widget.isVisible())
    heard = []
    if is_button := isinstance(widget, QPushButton):
        widget.clicked.connect(lambda: heard.append(True))
    for _ in range(3):
        pause(0.1)  # for the layout to settle
        point(widget, at)
        do(desktop.click)
        end = time.perf_counter() + 3
        while is_button and not heard and time.perf_counter() < end:
            pause(0.05)
        if heard or not is_button:
            return
    photograph("failure")
    raise AssertionError(f"{widget.text()} cannot be clicked")


def write(widget, text):
    click(widget)
    until(widget.hasFocus)
    press("ctrl+a")
    do(desktop.type, str(text).strip())
    if str(text).endswith("\n"):
        press("Return")


def choose(box, text):
    until(lambda: any(text in box.itemText(i) for i in range(box.count())))
    index = next(i for i in range(box.count()) if text in box.itemText(i))
    click(box)
    until(box.view().isVisible)
    pause(0.5)
    pick(box.view(), index)
    until(lambda: text in box.currentText(), 5)


def pick(view, line):
    index = view.model().index(line, 0)
    view.scrollTo(index)
    click(view.viewport(), view.visualRect(index).center())


def turn_to(page):
    bar = window.tabs.tabBar()
    click(bar, bar.tabRect(window.tabs.indexOf(page)).center())


def opened(owner, name="dialog"):
    until(lambda: (own := getattr(owner, name, None)) and own.isVisible() and own.isActiveWindow())
    pause(0.3)
    return getattr(owner, name)


def banner(text, kind=None):
    until(
        lambda: text in window.banner.message.text() and kind in (None, window.banner.notice.kind)
    )


def cells(tree, column):
    return [tree.topLevelItem(i).text(column) for i in range(tree.topLevelItemCount())]


def marked(label):
    until(lambda: label in window.live.markers.toPlainText())


def photograph(name, widget=None):
    pause(0.1)
    (widget or window).grab().save(f"{name}.png")


def fits():
    assert window.screen().geometry().contains(window.frameGeometry()), window.frameGeometry()


def has_keys():
    return desktop.has_focus(window.state.window_id)


def set_up_the_second_monitor():
    click(window.setup.rig)
    dialog = opened(window.setup)
    choose(dialog.monitor, "1")
    click(dialog.save)
    assert "all three" in dialog.problem.text()
    for box, text in zip(dialog.lengths.values(), ("32 cm", "24,0", "50"), strict=True):
        write(box, text)
    return dialog


def simulated_day():
    setup, live, runs, progress = window.setup, window.live, window.runs, window.progress
    photograph("first")
    click(setup.add)
    dialog = opened(setup)
    write(dialog.id, "P01")
    write(dialog.age, "old\n")
    until(lambda: "whole number" in dialog.problem.text())
    press("ctrl+a", "2", "4", "Tab", "r", "Return")
    until(lambda: window.banner.who.text() == "P01")
    choose(setup.amplifier, "Simulated")
    dialog = set_up_the_second_monitor()
    click(dialog.lines)
    until(lambda: window.jobs.current and not application.activeWindow())
    while window.jobs.current:
        if not application.activeWindow():
            press("Return")
        pause(2)
    assert not window.alarm
    click(dialog.save)

    click(setup.settings)
    form = opened(setup)
    write(form.entries["trials"].box, "many")
    until(lambda: "integer" in form.entries["trials"].note.text() and not form.save.isEnabled())
    photograph("settings", form)
    for name, value in (QUICK | {"max_pause_s": 0.5}).items():
        write(form.entries[name].box, value)
    click(form.save)
    until(
        lambda: (
            cells(window.plan.list, 2) == ["to do", "to do"] and "protocol" in setup.protocol.text()
        )
    )
    banner("The signal is good")

    click(window.plan.start)
    until(lambda: progress.figures["Trial"].text() == "4 of 4")
    assert (
        "MB on disk" in progress.figures["File"].text()
        and "left" in progress.figures["Time"].text()
    )
    assert window.state.window[0] == window.screen().geometry().width()  # on the other monitor
    banner("Recording run 2")
    click(window.plan.pause)
    banner("paused")
    write(window.note, "=cap <b>slipped</b>\n")
    click(window.plan.pause)
    banner("Recording run 2")
    click(window.plan.abort)
    until(lambda: not window.run and cells(window.plan.list, 2) == ["done", "aborted"])

    turn_to(runs)
    click(runs.train)
    until(lambda: "The model is" in window.results.training.title)
    photograph("trained")
    click(window.results.use)
    until(lambda: "townsend2004" in window.banner.visit.text())
    pick(window.plan.list, 0)
    click(window.plan.repeat)
    marked("cue/off")
    click(progress.raise_it)
    marked("threshold/set")
    until(lambda: progress.scores.series and len(live.traces.marker_lines.getData()[0]))
    until(lambda: not progress.view.pixmap().isNull())
    photograph("console")
    fits()
    until(lambda: not window.run and "of 4 hit" in progress.figures["So far"].text())
    assert cells(runs.list, 4) == ["calibration", "calibration", "feedback"]

    turn_to(runs)
    pick(runs.list, 0)
    click(runs.reject)
    opened(runs)
    do(desktop.type, "talked")
    press("Return")
    until(lambda: cells(runs.list, 6) == ["rejected: talked", "aborted", ""])
    until(lambda: not runs.train.isEnabled())
    photograph("runs")
    click(runs.report)
    until(lambda: Path("opened").exists())
    assert "RuntimeWarning" not in window.log.toPlainText()
    print("tally:", progress.figures["So far"].text())


def start_a_run(before_continuing=lambda: None):
    window.box = None
    click(window.plan.start)
    until(lambda: window.box or window.state.phase == "recording")
    if window.box:
        click(opened(window, "box").button(window.box.StandardButton.Yes))
    until(lambda: window.state.waits)
    before_continuing()
    click(window.plan.start)  # now Continue
    marked("trial/start")


def shows_a_cross_in_its_middle():
    """Both on the participant's monitor, and in the console's view of it."""
    whole = desktop.pixels()[:, 1366:].mean(axis=2)
    view = window.progress.view.pixmap().toImage()
    if view.isNull():
        return False
    middle, beside = (view.pixelColor(view.width() // n, view.height() // 2) for n in (2, 4))
    brighter = whole[300, 400] > whole[300, 200] + 50
    return brighter and middle.value() > beside.value() + 20


def day_of_crashes():
    setup, live = window.setup, window.live
    assert not window.plan.start.isEnabled()
    choose(setup.participant, "P03")
    banner("flat: C3; mains: T8", "waiting")
    click(set_up_the_second_monitor().save)
    spot = live.head.spots["T8"].toPoint()
    point(live.head, spot)
    until(
        lambda: live.quality.text().startswith("T8: mains") and "µV of mains" in live.quality.text()
    )
    hum, row = (lambda: live.traces.data[row, -100:].std()), live.traces.names.index("T8")
    before = hum()
    click(live.notch)
    until(lambda: hum() < 0.7 * before)
    click(live.head, spot)
    until(lambda: live.menu.isVisible())
    click(live.menu)
    until(lambda: live.head.marked == ("T8",) and "T8" not in window.banner.message.text())
    turn_to(live.spectrum)
    until(lambda: len(live.spectrum.median.getData()[0]))
    photograph("spectrum")
    choose(setup.model, "graz")
    click(setup.settings)
    write(opened(setup).entries["trials"].box, "12\n")
    until(lambda: setup.changes == {"trials": "12"})

    start_a_run()
    assert window.state.window == [1366, 0, 800, 600], window.state.window
    until(shows_a_cross_in_its_middle)
    click(live.markers)  # takes the keys, which come back by themselves
    until(has_keys)
    press("p")
    banner("paused")
    click(window.note)
    banner("keys do not reach")
    photograph("small")
    fits()
    click(window.banner.action)
    until(has_keys)
    psutil.Process(window.run.child.pid).kill()
    banner("stopped unexpectedly", "alarm")
    assert cells(window.plan.list, 2)[0] == "not closed" and window.banner.alarms
    start_a_run()
    print("recording again", flush=True)
    pause(60)


def day_after():
    setup = window.setup
    banner("The console closed during the run")
    assert window.banner.who.text() == "P03" and window.plan.start.text() == "Start run 1 for P03"
    assert "graz" in setup.model.currentText() and cells(window.plan.list, 2)[0] == "aborted"
    click(setup.check)
    until(lambda: "Check at" in window.results.check.title)
    assert "C3" in window.results.check.text()
    photograph("check")
    choose(setup.paradigm, "sound-imagery")
    until(lambda: window.runs.decoder.currentText() == "song2017")


def switch_to_the_console():
    do(desktop.activate, int(window.winId()))
    until(window.isActiveWindow)
    pause(0.3)


def day_on_one_monitor():
    setup = window.setup
    choose(setup.profile, "BrainFlow synthetic")
    until(lambda: "BrainFlow" in setup.amplifier.currentText() and window.live.head.states)
    banner("SIMULATED")
    start_a_run(switch_to_the_console)
    until(has_keys)
    switch_to_the_console()
    banner("keys do not reach")
    press("p")
    banner("paused")
    press("Escape")
    until(lambda: not window.run)
    choose(setup.profile, "Any LSL")
    until(lambda: "No amplifier" in setup.amplifier.currentText())

    first = Amplifier("counted")
    banner("The signal is good")
    click(setup.rig)
    write(opened(setup).names[3], "Oz")
    photograph("rig", setup.dialog)
    click(setup.dialog.save)
    until(lambda: "Oz" in window.live.head.states)
    start_a_run(switch_to_the_console)
    banner("Recording run 1", "recording")
    first.kill_signal()
    banner("every EEG channel is flat", "alarm")
    assert window.banner.alarms
    first.close()
    second = Amplifier("counted")
    banner(second.source_id)
    switch_to_the_console()
    photograph("offer")
    click(window.plan.start)
    banner("Recording run 1", "recording")
    assert setup.amplifier.currentData() == second.source_id
    switch_to_the_console()
    click(window.plan.abort)
    until(lambda: not window.run)
    second.close()


def short_day():
    """Check, Start and Train, on whatever monitor there is."""
    setup = window.setup
    choose(setup.amplifier, "Simulated")
    click(setup.settings)
    form = opened(setup)
    for name, value in (QUICK | {"runs": 1, "max_pause_s": 0.5}).items():
        write(form.entries[name].box, value)
    click(form.save)
    banner("The signal is good")
    click(setup.check)
    until(lambda: "Check at" in window.results.check.title)
    switch_to_the_console()
    click(window.plan.start)
    until(lambda: not window.run and cells(window.plan.list, 2) == ["done"], 180)
    assert not window.alarm, window.alarm
    switch_to_the_console()
    turn_to(window.runs)
    click(window.runs.train)
    until(lambda: "The model is" in window.results.training.title, 180)
    photograph("trained")


if __name__ == "__main__":
    application = new_application()
    desktop = current_desktop()
    window = Console(Path("study"))
    window.move(0, 0)
    window.show()
    until(window.isActiveWindow)
    fits()
    try:
        globals()[sys.argv[1]]()
    finally:
        window.run = None
        window.close()
