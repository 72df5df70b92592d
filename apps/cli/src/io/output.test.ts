import { chmodSync, existsSync, linkSync, lstatSync, statSync, symlinkSync } from "node:fs";
import { describe, expect, it, vi } from "vitest";
import { BLOW_UP, csv, DECAY, workspace } from "../command.fixture.js";

const here = workspace({
  "decay.ode": DECAY,
  "blow-up.ode": BLOW_UP,
  "marks.mjs": `import { writeFileSync } from "node:fs"; writeFileSync("loaded", "");
    export default { f(t, y, d) { d[0] = 1; }, y0: [0], t1: 1 };`,
  "dies.mjs": `import { isMainThread } from "node:worker_threads";
    export default { f(t, y, d) { if (!isMainThread) process.exit(9); d[0] = -y[0]; }, y0: [1], t1: 1, states: ["y"] };`,
});
const SOLVE = "solve decay.ode --method euler --step 1";
const ROWS = "t,y\n0,1\n1,0\n2,0\n";
const ENDLESS = "--vary y=1..2 --count 1e10 --method euler --step 0.5";
const posix = process.platform !== "win32";

describe("before any work", () => {
  it.each(["--out nowhere/f.csv", "--report nowhere/f.html", "--out .", "--out f --report f"])(
    "refuses %s",
    (flags) => {
      expect(here.run(`solve marks.mjs ${flags}`)).toMatchObject({ status: 2, stdout: "" });
      expect(here.has("loaded")).toBe(false);
    },
  );

  it("refuses to overwrite an input under another name", () => {
    linkSync(here.path("decay.ode"), here.path("alias.csv"));
    expect(here.run(`${SOLVE} --out alias.csv`)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("the input decay.ode"),
    });
    expect(here.read("alias.csv")).toBe(DECAY);
  });

  it.runIf(posix)("stops reading an endless input", () => {
    expect(here.run("solve /dev/zero")).toMatchObject({ status: 2, stderr: expect.stringContaining("limit") });
  });
});

it("puts a failed solve's rows beside a file that exists", () => {
  here.write("good.csv", "good");
  expect(here.run("solve blow-up.ode --out good.csv").status).toBe(1);
  expect(here.read("good.csv")).toBe("good");
  expect(csv(here.read("good.partial.csv")).rows[0]).toEqual([0, 1]);
});

describe.runIf(posix)("on POSIX", () => {
  it("writes through a symbolic link, and keeps the file's permissions", () => {
    here.write("private.csv", "old");
    chmodSync(here.path("private.csv"), 0o600);
    symlinkSync("private.csv", here.path("link.csv"));
    here.run(`${SOLVE} --out link.csv`);
    expect(lstatSync(here.path("link.csv")).isSymbolicLink()).toBe(true);
    expect(here.read("private.csv")).toBe(ROWS);
    expect(statSync(here.path("private.csv")).mode & 0o777).toBe(0o600);
  });

  it("appends through /dev/stdout, and feeds a named pipe without replacing it", () => {
    here.shell(`echo first > log; de ${SOLVE} --out /dev/stdout >> log`);
    expect(here.read("log")).toBe(`first\n${ROWS}`);
    expect(here.shell(`mkfifo pipe; de ${SOLVE} --out pipe & cat pipe; wait`).stdout).toBe(ROWS);
    expect(lstatSync(here.path("pipe")).isFIFO()).toBe(true);
  });

  it.runIf(existsSync("/dev/full")).each(["--out /dev/full", "> /dev/full"])(
    "says that the disk is full: %s",
    (where) => {
      expect(here.shell(`de ${SOLVE} ${where}`)).toMatchObject({
        status: 1,
        stderr: expect.stringMatching(/^error: .*disk is full.*\n$/),
      });
    },
  );

  it("keeps the old file when a write fails halfway", () => {
    here.write("old.csv", "old");
    expect(here.shell("ulimit -f 1; de solve decay.ode --every 0.001 --out old.csv").status).toBe(1);
    expect(here.read("old.csv")).toBe("old");
    expect(here.temporaries()).toEqual([]);
  });

  it("stops when the reader closes the pipe", () => {
    const { status, stderr } = here.shell(`de ensemble decay.ode ${ENDLESS} --threads 1 | head -1`);
    expect(status).toBe(1);
    expect(stderr).toMatch(/^error: .*closed the pipe.*\n$/);
  });

  it("leaves no temporary file after Ctrl-C", async () => {
    here.write("old.csv", "old");
    const { child, ended } = here.start(`ensemble decay.ode ${ENDLESS} --threads 1 --out old.csv`);
    await vi.waitUntil(() => here.temporaries().length > 0, { timeout: 60_000 }).finally(() => child.kill("SIGINT"));
    expect((await ended).signal).toBe("SIGINT");
    expect(here.temporaries()).toEqual([]);
    expect(here.read("old.csv")).toBe("old");
  });

  it("keeps the best network beside an existing file after Ctrl-C during training", async () => {
    // The model interrupts its own process when the trainer first loads a WebAssembly kernel, so nothing is timed.
    here.write(
      "interrupts.mjs",
      `const { Instance } = WebAssembly;
      let sent = false;
      WebAssembly.Instance = function (...parts) {
        if (!sent) process.kill(process.pid, "SIGINT");
        sent = true;
        return new Instance(...parts);
      };
      export default { f(t, y, d) { d[0] = -y[0] * y[0]; }, y0: [1], t1: 2, states: ["y"] };`,
    );
    here.write("kept.onnx", "good");
    const { status } = here.run(
      "train interrupts.mjs --vary y=1..2 --step 0.5 --samples 300 --hidden 12,12 --threads 1 --out kept.onnx",
    );
    expect(status).toBe(130);
    expect(here.read("kept.onnx")).toBe("good");
    expect(here.json("inspect kept.interrupted.onnx").network.sizes).toEqual([2, 12, 12, 1]);
  });
});

it("ends cleanly when a worker dies", () => {
  here.write("old.csv", "old");
  const { status, stderr } = here.run(`ensemble dies.mjs ${ENDLESS} --threads 2 --out old.csv`);
  expect(status).toBe(1);
  expect(stderr).toMatch(/^error: .*worker.*\n$/i);
  expect(here.read("old.csv")).toBe("old");
  expect(here.temporaries()).toEqual([]);
});
