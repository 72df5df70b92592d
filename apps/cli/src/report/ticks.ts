import type { Range } from "@deep-euler/ode-core/sampling";
import { numberText } from "../io/format.js";

export interface Tick {
  readonly value: number;
  readonly label: string;
}

const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹";
/** No font is at hand to measure with. This is a digit's width in the widest common one, at the charts' size. */
const CHARACTER_WIDTH = 8.3;

export function textWidth(text: string): number {
  return CHARACTER_WIDTH * text.length;
}

export function widestLabel(ticks: readonly Tick[]): number {
  return Math.max(0, ...ticks.map(({ label }) => textWidth(label)));
}

/** Multiples of 1, 2 or 5 times a power of ten, as plain numbers with no separators. */
function linearTicks([low, high]: Range, count: number): Tick[] {
  const rough = (high - low) / count;
  const power = Math.floor(Math.log10(rough));
  const factor = [1, 2, 5, 10].find((multiple) => rough / 10 ** power < multiple * 1.5) ?? 10;
  const step = factor * 10 ** power;
  const labels = new Set<string>();
  const ticks: Tick[] = [];
  for (let k = 0, first = Math.ceil(low / step); k <= 2 * count && (first + k) * step <= high + step / 1e9; k++) {
    const value = Math.min(high, (first + k) * step);
    const label = numberText(value + 0, 15).replace(/-/g, "−");
    if (!labels.has(label)) ticks.push({ value, label });
    labels.add(label);
  }
  return ticks;
}

function powerTicks(domain: Range): Tick[] {
  const [low, high] = domain.map((end) => Math.round(Math.log10(end)));
  const stride = Math.ceil((high - low) / 6);
  const ticks: Tick[] = [];
  for (let power = Math.ceil(low / stride) * stride; power <= high; power += stride) {
    const exponent = String(power).replace(/./g, (digit) => (digit === "-" ? "⁻" : SUPERSCRIPTS[Number(digit)]));
    ticks.push({ value: 10 ** power, label: power === 0 ? "1" : `10${exponent}` });
  }
  return ticks;
}

/** About five. Labels that stand side by side along a `width` become fewer until they keep apart. */
export function chooseTicks(domain: Range, log: boolean, width = Number.POSITIVE_INFINITY): Tick[] {
  if (log) return powerTicks(domain);
  const ticks = linearTicks(domain, 5);
  if (ticks.length < 2) return ticks;
  const spacing = (width * (ticks[1].value - ticks[0].value)) / (domain[1] - domain[0]);
  const stride = Math.max(1, Math.ceil((widestLabel(ticks) + CHARACTER_WIDTH) / spacing));
  return ticks.filter((_, k) => k % stride === 0);
}
