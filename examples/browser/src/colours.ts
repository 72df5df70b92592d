/** Colours are red, green and blue from 0 to 255, three entries each. */
export type Colours = Float32Array;

type Colour = readonly [number, number, number];

const startRamp: readonly Colour[] = [
  [70, 110, 255],
  [40, 220, 235],
  [150, 250, 130],
  [255, 205, 70],
  [255, 90, 130],
  [200, 90, 255],
];

/** One colour for each power of ten from 1e-6 to 1, growing warmer. */
const errorRamp: readonly Colour[] = [
  [70, 100, 255],
  [50, 170, 255],
  [70, 235, 215],
  [190, 245, 130],
  [255, 210, 70],
  [255, 135, 50],
  [255, 60, 90],
];

export const errorGradient = `linear-gradient(to right, ${errorRamp.map((colour) => `rgb(${colour})`)})`;

/** Bands across the box of starts, shaded the other way, show how the flow stretches and folds it. */
export function colourByStart(origins: Float32Array, out: Colours): void {
  for (let k = 0; 2 * k < origins.length; k++) {
    mix(startRamp, origins[2 * k], 0.8 + 0.2 * origins[2 * k + 1], out, 3 * k);
  }
}

export function colourByError(errors: Float32Array, out: Colours): void {
  for (let k = 0; k < errors.length; k++) mix(errorRamp, 1 + Math.log10(errors[k]) / 6, 1, out, 3 * k);
}

function mix(ramp: readonly Colour[], share: number, brightness: number, out: Colours, at: number): void {
  const position = Math.min(Math.max(share, 0), 0.9999) * (ramp.length - 1);
  const below = Math.floor(position);
  for (let c = 0; c < 3; c++) {
    out[at + c] = brightness * (ramp[below][c] + (position - below) * (ramp[below + 1][c] - ramp[below][c]));
  }
}
