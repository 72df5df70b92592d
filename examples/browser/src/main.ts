import { element } from "./element.js";
import { Form } from "./form.js";
import { readLink, writeLink } from "./link.js";
import type { Experiment, Report } from "./messages.js";
import { Panel } from "./panel.js";
import { Player } from "./player.js";
import { presets } from "./presets.js";

const panels = {
  euler: new Panel("euler", "Euler", "y + h·f"),
  deep: new Panel("deep", "Deep Euler", "y + h·f + h²·N"),
  rk4: new Panel("rk4", "RK4", "four calls of f"),
};
const player = new Player(Object.values(panels));
const form = new Form((experiment) => {
  writeLink(experiment);
  start(experiment);
});
let worker: Worker | undefined;

const phases: Readonly<Record<string, string>> = {
  sampling: "Sampling Euler's error",
  training: "Training",
  validating: "Validating on new starts",
};

function start(experiment: Experiment): void {
  for (const panel of Object.values(panels)) panel.wait("Solving");
  element("#verdict").textContent = "";
  for (const button of element("#presets").children) {
    button.ariaPressed = String(presets[button.textContent ?? ""] === experiment);
  }
  document.body.dataset.state = "working";
  // A new worker for each run is the simplest way to drop the one before.
  worker?.terminate();
  worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
  worker.onmessage = (event: MessageEvent<Report>) => receive(event.data);
  worker.onerror = (event) => receive({ kind: "failed", message: event.message || "The worker could not start." });
  worker.postMessage(experiment);
}

function receive(report: Report): void {
  switch (report.kind) {
    case "scene":
      player.load(report.scene);
      break;
    case "lane":
      panels[report.name].show(report.lane);
      player.rewind();
      break;
    case "progress": {
      const { phase, fraction, loss } = report.progress;
      panels.deep.wait(`${phases[phase] ?? phase}${loss ? `: loss ${loss.toExponential(1)}` : ""}`, fraction);
      break;
    }
    case "done":
      element("#verdict").textContent = report.verdict;
      element("#messages").textContent = report.warnings.join("\n");
      document.body.dataset.state = "done";
      break;
    case "failed":
      for (const panel of Object.values(panels)) if (panel.isWaiting) panel.wait();
      element("#messages").textContent = report.message;
      document.body.dataset.state = "failed";
  }
}

function open(experiment: Experiment): void {
  form.fill(experiment);
  start(experiment);
}

for (const [name, experiment] of Object.entries(presets)) {
  const button = Object.assign(document.createElement("button"), { type: "button", textContent: name });
  button.onclick = () => {
    writeLink(experiment);
    open(experiment);
  };
  element("#presets").append(button);
}

const openLink = (): void => open(readLink() ?? Object.values(presets)[0]);
addEventListener("hashchange", openLink);
openLink();
