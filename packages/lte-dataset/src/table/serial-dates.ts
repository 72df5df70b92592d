import { daySeconds } from "./unit-cell.js";

const mostDecimals = 9;
/** Filling a column by adding a step lets errors add up. This share of the last place is put down to that. */
const drift = 1e-3;
/** In units of the 15th digit: a half for rounding to it, and a little for the binary number behind it. */
const lastDigitError = 0.6;

/**
 * Spells a worksheet's column of dates or durations, which are stored as days from `dayZero` (in ms from 1970).
 * NaN in `serials` stands for another kind of cell. A column with a value under one day holds times of day, or durations.
 */
export function serialSpeller(serials: readonly number[], dayZero: number): (serial: number) => string {
  const known = serials.filter(Number.isFinite);
  const durations = known.some((serial) => serial < 1);
  const scale = 10 ** countDecimals(known);
  return (serial) => {
    const days = Math.floor(serial);
    const ticks = Math.round((serial - days) * daySeconds * scale);
    const seconds = days * daySeconds + Math.floor(ticks / scale);
    const date = new Date((durations ? 0 : dayZero) + 1000 * seconds);
    if (Number.isNaN(date.getTime())) return "#NUM!";
    const iso = date.toISOString().slice(0, -".000Z".length);
    const fraction = scale > 1 ? `.${String(scale + (ticks % scale)).slice(1)}` : "";
    return `${durations ? `${Math.floor(seconds / 3600)}${iso.slice(-":mm:ss".length)}` : iso}${fraction}`;
  };
}

/** The fewest decimals of a second that explain the stored days, of which spreadsheets write 15 digits or more. */
function countDecimals(serials: readonly number[]): number {
  const largest = serials.reduce((most, serial) => Math.max(most, Math.abs(serial)), 0);
  const rounding = lastDigitError * daySeconds * 10 ** (Math.floor(Math.log10(largest)) - 14);
  for (let decimals = 0; decimals < mostDecimals; decimals++) {
    const place = 10 ** -decimals;
    const fits = serials.every((serial, i) => {
      const ticks = ((serial - Math.floor(serial)) * daySeconds) / place;
      const gap = Math.abs(serial - serials[i - 1]) * daySeconds;
      const merges = gap > 2 * rounding && gap < place / 2;
      return !merges && Math.abs(ticks - Math.round(ticks)) * place <= Math.max(rounding, drift * place);
    });
    if (fits) return decimals;
  }
  return mostDecimals;
}
