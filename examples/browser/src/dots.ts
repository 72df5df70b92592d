import type { Colours } from "./colours.js";

/** Light below this is switched off, so that most pixels cost one comparison. */
const faintest = 0.02;

/** Draws many glowing dots with short trails. Writing pixels is far quicker than a canvas call for each dot. */
export class Dots {
  readonly #context: CanvasRenderingContext2D;
  readonly #image: ImageData;
  /** For each pixel, the sums of red, green, blue and weight over the dots that fell on it. */
  readonly #light: Float32Array;

  constructor(canvas: HTMLCanvasElement, width: number, height: number) {
    Object.assign(canvas, { width, height });
    this.#context = canvas.getContext("2d") as CanvasRenderingContext2D;
    this.#image = new ImageData(width, height);
    this.#light = new Float32Array(4 * width * height);
  }

  /**
   * Adds the dots at `position`, a frame's number and a fraction, on a Catmull–Rom spline through the frames.
   * Returns how many are outside the plot.
   */
  add(points: Float32Array, count: number, position: number, colours: Colours, weight: number): number {
    const { width, height } = this.#image;
    const light = this.#light;
    const last = points.length / (2 * count) - 1;
    const frame = Math.min(Math.floor(position), last - 1);
    const s = position - frame;
    const [a, b, c, d] = [-1, 0, 1, 2].map((step) => 2 * count * Math.min(Math.max(frame + step, 0), last));
    const wa = (s * (s * (2 - s) - 1)) / 2;
    const wc = (s * (s * (4 - 3 * s) + 1)) / 2;
    const wd = (s * s * (s - 1)) / 2;
    const wb = 1 - wa - wc - wd;
    let outside = count;
    for (let k = 0; k < count; k++) {
      const i = 2 * k;
      const x = wa * points[a + i] + wb * points[b + i] + wc * points[c + i] + wd * points[d + i];
      const y = wa * points[a + i + 1] + wb * points[b + i + 1] + wc * points[c + i + 1] + wd * points[d + i + 1];
      if (!(x >= 0 && x < 1 && y > 0 && y <= 1)) continue;
      const at = 4 * (Math.floor((1 - y) * height) * width + Math.floor(x * width));
      light[at] += weight * colours[3 * k];
      light[at + 1] += weight * colours[3 * k + 1];
      light[at + 2] += weight * colours[3 * k + 2];
      light[at + 3] += weight;
      outside--;
    }
    return outside;
  }

  /** Shows what was added, and keeps a share of it as the next picture's trails. */
  show(kept: number): void {
    const light = this.#light;
    const pixels = this.#image.data.fill(0);
    for (let at = 0; at < light.length; at += 4) {
      const weight = light[at + 3];
      if (weight === 0) continue;
      // Crowded pixels turn towards white, as in a long exposure.
      const white = (0.55 * weight) / (weight + 30);
      const fade = weight * kept < faintest ? 0 : kept;
      for (let c = 0; c < 3; c++) {
        pixels[at + c] = (light[at + c] / weight) * (1 - white) + 255 * white;
        light[at + c] *= fade;
      }
      pixels[at + 3] = (255 * weight) / (weight + 0.25);
      light[at + 3] *= fade;
    }
    this.#context.putImageData(this.#image, 0, 0);
  }

  clear(): void {
    this.#light.fill(0);
  }
}
