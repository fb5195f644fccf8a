"""Saves `faces.psyexp` with both of our components, and compiles that file as Builder does."""

import os
import sys
from pathlib import Path

from psychopy import experiment, plugins
from psychopy.scripts.psyexpCompile import compileScript

sys.path += os.environ.get("PYTHONPATH", "").split(os.pathsep)  # an embedded Python ignores it
plugins.activatePlugins()
kinds, exp = experiment.getAllComponents(), experiment.Experiment()
settings = {
    "expName": "faces",
    "Show info dlg": False,
    "Full-screen window": False,
    "keyboardBackend": "PsychToolbox",
    "measureFrameRate": False,
    "Experiment info": "{'participant': 'P07'}",
}
for name, value in settings.items():
    exp.settings.params[name].val = value
Path("faces.csv").write_text("kind\nhappy\nsad\n")

exp.addRoutine("trial")
routine = exp.routines["trial"]
routine.addComponent(
    kinds["SelfpacedMarkerComponent"](exp, "trial", "mark", "$f'stimulus/{kind}'", startVal=0.3)
)
routine.addComponent(kinds["TextComponent"](exp, "trial", "face", startVal=0.3, stopVal=0.7))
routine.addComponent(kinds["SelfpacedRecordingComponent"](exp, "trial", simulate="always"))
exp.flow.addRoutine(routine, 0)
loop = experiment.loops.TrialHandler(
    exp, "trials", "sequential", nReps=2, conditionsFile="faces.csv"
)
exp.flow.addLoop(loop, 0, 1)
exp.saveToXML("faces.psyexp")
compileScript("faces.psyexp", outfile="faces.py")
