// The browser example must train, animate and log no error in headless Chromium. It is served on loopback only.
// With a folder as its argument, this also saves screenshots there.
import assert from "node:assert/strict";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const root = fileURLToPath(new URL("../../examples/browser/", import.meta.url));
const vite = await import(pathToFileURL(createRequire(root).resolve("vite")).href);
const executablePath = ["chromium", "chromium-browser", "google-chrome"]
  .flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name)))
  .find(existsSync);
assert(executablePath, "Chromium is not on PATH.");

const outDir = mkdtempSync(join(tmpdir(), "browser-example-"));
const config = { root, logLevel: "warn", build: { outDir, emptyOutDir: true } };
await vite.build(config);
const server = await vite.preview({ ...config, preview: { host: "127.0.0.1", port: 0 } });
const browser = await chromium.launch({
  executablePath,
  args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"],
});

try {
  const [address] = server.resolvedUrls.local;
  // With reduced motion the page starts paused, which leaves the processor to training.
  const page = await browser.newPage({ viewport: { width: 1440, height: 940 }, reducedMotion: "reduce" });
  page.setDefaultTimeout(180_000);
  const errors = [];
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  page.on("pageerror", (error) => errors.push(String(error)));
  page.on("request", (request) => request.url().startsWith(address) || errors.push(`Requested ${request.url()}`));

  const text = (selector) => page.textContent(selector);
  const picture = (lane) => page.$eval(`#${lane} .dots`, (canvas) => canvas.toDataURL());
  const screenshot = (name) => process.argv[2] && page.screenshot({ path: join(process.argv[2], `${name}.png`) });
  const expectEnd = async (state) => {
    await page.waitForSelector('body:not([data-state="working"])[data-state]');
    assert.equal(await page.getAttribute("body", "data-state"), state, await text("#messages"));
  };
  const expectTrained = async () => {
    await expectEnd("done");
    const [deep, euler] = [await text("#deep .p99"), await text("#euler .p99")];
    console.log(`Deep Euler ${deep}, Euler ${euler}; ${await text("#deep .note")}. ${await text("#verdict")}`);
    assert(Number(deep) < 5e-3 && (euler === "diverges" || Number(euler) > 20 * Number(deep)));
    assert.match(await text("#deep .speed"), /^[\d.]+ [nµm]s$/);
  };

  await page.goto(address);
  await expectTrained();
  assert.match(await text("#deep .note"), /^\d\d,\d{3} trajectories/);

  const lanes = ["euler", "deep", "rk4"];
  await page.click("#play");
  await page.waitForFunction(() => document.querySelector("#time").valueAsNumber > 2);
  await page.click("#play");
  await screenshot("moving");
  const moved = await Promise.all(lanes.map(picture));
  await page.fill("#time", "0");
  for (const [k, lane] of lanes.entries()) assert.notEqual(await picture(lane), moved[k], `${lane} does not move`);
  await page.fill("#time", "1");
  const byStart = await picture("deep");
  assert.notEqual(byStart, await picture("euler"));
  await page.selectOption("#colouring", "error");
  assert.notEqual(await picture("deep"), byStart);
  await screenshot("errors");

  await page.fill("#equations", "x' = -rtae*x\npar rate=1");
  assert.match(await text("#messages"), /equations:1:7: .*Did you mean "rate"/);

  await page.fill("#equations", "x' = rate*x*(1-x)\npar rate=1\n@ total=6");
  await page.click("#train");
  await expectEnd("failed");
  assert.match(await text("#messages"), /Give a range/);
  await page.fill('[aria-label="x from"]', "0.1");
  await page.fill('[aria-label="x to"]', "0.9");
  await page.click("#train");
  await expectTrained();

  await page.reload();
  assert.match(await page.inputValue("#equations"), /rate\*x/);
  assert.equal(await page.inputValue('[aria-label="x to"]'), "0.9");
  assert.deepEqual(errors, []);
} finally {
  await browser.close();
  await server.close();
  rmSync(outDir, { recursive: true });
}
