// Every kind of report must open offline in headless Chromium, with its figures drawn and nothing cut off or run.
// With a folder as its argument, this also saves screenshots there.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const main = fileURLToPath(new URL("../../apps/cli/dist/main.js", import.meta.url));
const HOSTILE = `</text></svg><script>document.title="run"</script>`;
const FILES = {
  "chain.ode": "x0'=-x0\nx[1..9]'=x[j-1]-x[j]\ninit x0=1\n@ total=15\n",
  "blow-up.ode": "y'=y^2\ninit y=1\n@ total=2\n",
  "decay.ode": "y'=-y\ninit y=1\n@ total=4\n",
  "rate.ode": "y'=-k*y\npar k=1\ninit y=1\n@ total=4\n",
  "outbreak.ode": "s'=-beta*s*i\ni'=beta*s*i-gamma*i\npar beta=0.4, gamma=0.1\ninit s=0.99, i=0.01\n@ total=100\n",
  "narrow.ode": "x'=-1e-9*k\nv'=-v*k/100\npar k=1\ninit x=-123456.789, v=1e-7\n@ total=2\n",
  "names.mjs": `export default { name: '${HOSTILE}', states: ['${HOSTILE}', 'b"&<'], y0: [1, 0], t1: 6, f(t, y, d) { d[0] = y[1]; d[1] = -y[0]; } };`,
  "synthetic.csv": `t,y\n${Array.from({ length: 60 }, (_, k) => `${k / 20},${Math.exp(-0.075 * k)}`).join("\n")}\n`,
};
const BOX = "--vary prey=1.5..2.5 --vary pred=0.75..1.25";
const MEASURES = "--measure peak=max(i) --measure when=argmax(i)";
const CORRECTED = [
  "prey over time",
  "Phase plane",
  "Error over time",
  "Network N against truncation error R",
  "Trained region",
];
const REPORTS = [
  {
    name: "train",
    line: `train lotka-volterra ${BOX} --step 1 --iterations 30 --samples 1000 --out lv.onnx`,
    titles: [...CORRECTED, "Training curve"],
  },
  { name: "solve", line: "solve lotka-volterra --corrector lv.onnx", titles: CORRECTED, says: "Euler alone is off by" },
  {
    name: "ensemble",
    line: `ensemble lotka-volterra ${BOX} --count 5000 --corrector lv.onnx --json`,
    titles: ["Spread of prey over time", "Final states"],
  },
  {
    name: "measures",
    line: `ensemble outbreak.ode --vary beta=lognormal(0.4,0.3) --vary gamma=0.08..0.12 --vary i=loguniform(1e-4,1e-2) --count 512 --sensitivity ${MEASURES} --json`,
    titles: ["Sensitivity of peak", "Distribution of peak", "Distribution of when", "Spread of i over time"],
    says: "all 2,560 members",
  },
  {
    name: "two-grids",
    line: `ensemble outbreak.ode --grid beta=0.1..0.6:26 --grid gamma=0.05..0.2:16 ${MEASURES} --measure alarm=first(i>0.2) --json`,
    titles: ["peak over the grid", "alarm over the grid"],
    says: "Grey cells",
  },
  {
    name: "long-labels",
    line: "ensemble narrow.ode --grid k=1..200:30 --vary v=1e-7..2e-7 --count 10 --every 0.1 --json",
    titles: ["Final x against k", "Distribution of final x", "Spread of x over time"],
  },
  {
    name: "measurements",
    line: "train decay.ode --data synthetic.csv --step 0.5 --max-pairs 60 --out decay.onnx",
    titles: ["Measurements of y", "Held-out forecast of y"],
  },
  { name: "fit", line: "fit rate.ode --data synthetic.csv --free k", titles: ["y: data and fit", "Residuals of y"] },
  { name: "one-state", line: "solve example1 --method heun --step 1", titles: ["y over time", "Error over time"] },
  {
    name: "many-states",
    line: "solve chain.ode",
    titles: ["x5 over time", "Phase plane"],
    says: "the first 6 of 10 states",
  },
  {
    name: "diverging",
    line: "solve lotka-volterra --method euler --step 0.8",
    status: 1,
    titles: ["prey over time"],
    says: "failed",
  },
  { name: "blow-up", line: "solve blow-up.ode", status: 1, titles: ["y over time"], says: "failed" },
  { name: "names", line: "solve names.mjs", titles: ["Phase plane"], says: HOSTILE },
];

/** Runs in the page. */
function examine() {
  const figures = [...document.querySelectorAll("figure > svg")].map((svg) => {
    const frame = svg.getBoundingClientRect();
    const boxes = (selector) => [...svg.querySelectorAll(selector)].map((element) => element.getBoundingClientRect());
    const outside = (box) =>
      box.left < frame.left - 1 ||
      box.right > frame.right + 1 ||
      box.top < frame.top - 1 ||
      box.bottom > frame.bottom + 1;
    const overlap = (a, b) =>
      a.left < b.right - 1 && b.left < a.right - 1 && a.top < b.bottom - 1 && b.top < a.bottom - 1;
    const texts = boxes("text");
    const marks = boxes(
      ["line", "dot", "area", "rect"].map((mark) => `[aria-label="${mark}"] :is(path, circle, rect)`).join(),
    );
    const extent = (low, high) =>
      Math.max(...marks.map((box) => box[high])) - Math.min(...marks.map((box) => box[low]));
    return {
      title: svg.getAttribute("aria-label"),
      cutOff: texts.some(outside),
      crowded: texts.some((a, i) => texts.slice(0, i).some((b) => overlap(a, b))),
      flat: !(extent("left", "right") > frame.width / 5 && extent("top", "bottom") > frame.height / 8),
    };
  });
  const brokenNumbers = [];
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const node = walker.currentNode;
    for (const { 0: number, index } of node.data.matchAll(/-?\d[\d.,]*(e-?\d+)?/g)) {
      const range = document.createRange();
      range.setStart(node, index);
      range.setEnd(node, index + number.length);
      if (new Set([...range.getClientRects()].map(({ top }) => top)).size > 1) brokenNumbers.push(number);
    }
  }
  const { scrollWidth, clientWidth } = document.documentElement;
  return {
    figures,
    brokenNumbers,
    text: document.body.textContent,
    scripts: document.scripts.length,
    scrolls: scrollWidth > clientWidth,
  };
}

const executablePath = ["chromium", "chromium-browser", "google-chrome"]
  .flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name)))
  .find(existsSync);
assert(executablePath, "Chromium is not on PATH.");
const folder = mkdtempSync(join(tmpdir(), "deep-euler-reports-"));
const browser = await chromium.launch({
  executablePath,
  args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"],
});

try {
  for (const [name, text] of Object.entries(FILES)) writeFileSync(join(folder, name), text);
  const page = await browser.newPage({ offline: true });
  const complaints = [];
  page.on("console", (message) => complaints.push(message.text()));
  page.on("pageerror", (error) => complaints.push(String(error)));
  page.on("request", (request) => request.isNavigationRequest() || complaints.push(`Requested ${request.url()}`));

  for (const { name, line, status = 0, titles, says = "" } of REPORTS) {
    const file = join(folder, `${name}.html`);
    const ended = spawnSync(process.execPath, [main, ...line.split(" "), "--report", file], {
      cwd: folder,
      encoding: "utf8",
    });
    assert.equal(ended.status, status, `${name}: ${ended.stderr}`);
    await page.goto(pathToFileURL(file).href);
    for (const width of [400, 1200]) {
      await page.setViewportSize({ width, height: 800 });
      if (process.argv[2] && width === 1200)
        await page.screenshot({ path: join(process.argv[2], `${name}.png`), fullPage: true });
      const { figures, brokenNumbers, text, scripts, scrolls } = await page.evaluate(examine);
      assert.deepEqual({ name, complaints, scripts, scrolls }, { name, complaints: [], scripts: 0, scrolls: false });
      assert.deepEqual({ name, brokenNumbers }, { name, brokenNumbers: [] });
      for (const title of titles)
        assert(
          figures.some((figure) => figure.title === title),
          `${name} lacks "${title}".`,
        );
      assert.deepEqual(
        { name, faulty: figures.filter((figure) => figure.cutOff || figure.crowded || figure.flat) },
        { name, faulty: [] },
      );
      assert(text.includes(says), `${name} does not say "${says}".`);
      assert.doesNotMatch(text, /undefined|\[object/);
    }
    assert((await page.textContent(".verdict")).endsWith("."), `${name} has no verdict.`);
  }
  console.log(`${REPORTS.length} reports open offline in Chromium.`);
} finally {
  await browser.close();
  rmSync(folder, { recursive: true, force: true });
}
