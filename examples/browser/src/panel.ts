import { drawAxes } from "./axes.js";
import { colourByError, colourByStart } from "./colours.js";
import { Dots } from "./dots.js";
import { element } from "./element.js";
import { formatCount, formatError, formatSeconds } from "./format.js";
import type { Lane, LaneName, Scene } from "./messages.js";

export type Colouring = "start" | "error";

/** The share of a moving picture that stays as trails. */
const trails = 0.55;
/** Faint enough to vanish under the dots of a method that is right. */
const truthWeight = 0.045;
/** More pixels than this across would slow the animation and thin the dots. */
const widest = 640;

/** One method's plot and figures. */
export class Panel {
  readonly #root: HTMLElement;
  #scene?: Scene;
  #lane?: Lane;
  #dots?: Dots;
  #colours = new Float32Array(0);
  #grey = new Float32Array(0);
  /** What `#colours` holds: "start", or the number of the frame whose errors they show. */
  #coloured?: "start" | number;

  constructor(name: LaneName, title: string, formula: string) {
    this.#root = element("article", element<HTMLTemplateElement>("#lane").content).cloneNode(true) as HTMLElement;
    this.#root.id = name;
    this.#write({ h2: title, ".formula": formula });
    element(".dots", this.#root).ariaLabel = `Trajectories under ${title}`;
    element("#lanes").append(this.#root);
  }

  /** Empties the panel, and says what it waits for. With no text, it waits for nothing. */
  wait(text?: string, fraction = 0): void {
    this.#lane = undefined;
    this.#write({ ".waiting span": text ?? "", ".median": "–", ".p99": "–", ".speed": "–", ".note": "", ".gone": "" });
    element<HTMLProgressElement>("progress", this.#root).value = fraction;
    element(".waiting", this.#root).hidden = text === undefined;
    element(".dots", this.#root).hidden = true;
  }

  get isWaiting(): boolean {
    return this.#lane === undefined;
  }

  /** Sets up the plot for a scene, at the panel's present size. */
  layOut(scene: Scene): void {
    const axes = element<HTMLCanvasElement>(".axes", this.#root);
    drawAxes(axes, scene);
    const scale = Math.min(1, widest / axes.width);
    const [width, height] = [axes.width, axes.height].map((size) => Math.max(1, Math.round(size * scale)));
    this.#dots = new Dots(element(".dots", this.#root), width, height);
    this.#scene = scene;
    this.#colours = new Float32Array(3 * scene.count);
    this.#grey = new Float32Array(3 * scene.count).fill(120);
    this.#coloured = undefined;
  }

  show(lane: Lane): void {
    this.#lane = lane;
    this.#write({
      ".median": formatError(lane.error.median),
      ".p99": formatError(lane.error.p99),
      ".speed": formatSeconds(lane.secondsPerSolve),
      ".note": lane.note,
    });
    element(".waiting", this.#root).hidden = true;
    element(".dots", this.#root).hidden = false;
  }

  /** `position` counts steps from the start. Only a picture that follows on from the last has trails. */
  draw(position: number, colouring: Colouring, followsOn: boolean): void {
    if (!this.#scene || !this.#lane || !this.#dots) return;
    const { count, origins, truth } = this.#scene;
    const wanted = colouring === "start" ? colouring : Math.ceil(position);
    if (wanted !== this.#coloured) {
      if (wanted === "start") colourByStart(origins, this.#colours);
      else colourByError(this.#lane.errors.subarray(wanted * count, (wanted + 1) * count), this.#colours);
      this.#coloured = wanted;
    }
    if (!followsOn) this.#dots.clear();
    const weight = followsOn ? 1 : 1 / (1 - trails);
    this.#dots.add(truth, count, position, this.#grey, truthWeight * weight);
    const outside = this.#dots.add(this.#lane.points, count, position, this.#colours, weight);
    this.#write({ ".gone": outside > 0 ? `${formatCount(outside)} have left the plot` : "" });
    this.#dots.show(trails);
  }

  #write(texts: Readonly<Record<string, string>>): void {
    for (const [selector, text] of Object.entries(texts)) element(selector, this.#root).textContent = text;
  }
}
