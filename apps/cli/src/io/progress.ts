import { note, onMessage } from "./messages.js";

export type ShowProgress = (label: string, fraction: number, detail?: string) => void;

const REDRAW_MILLISECONDS = 100;
const BAR_WIDTH = 24;

/** Seconds before a log's first line, and between lines. The wait grows with the run, so that a long log stays short. */
const LOG = { first: 3, least: 5, share: 0.2 };
/** Seconds left in a phase from which the log says so. */
const LONG_WAIT = 60;

const clamp = (fraction: number): number => Math.min(Math.max(fraction, 0), 1);

function logProgress(): ShowProgress {
  const started = performance.now();
  let due = LOG.first;
  let phase: { label: string; seconds: number; fraction: number } | undefined;
  return (label, fraction, detail) => {
    const seconds = (performance.now() - started) / 1000;
    if (phase?.label !== label) phase = { label, seconds, fraction };
    if (seconds < due) return;
    due = seconds + Math.max(LOG.least, LOG.share * seconds);
    const elapsed = seconds - phase.seconds;
    const left = elapsed < LOG.least ? 0 : ((1 - fraction) * elapsed) / (fraction - phase.fraction);
    // A phase that reaches its target ends early, so this is a bound and no forecast.
    const estimate =
      left > LONG_WAIT && Number.isFinite(left) ? `at most about ${Math.ceil(left / 60)} minutes more` : "";
    const parts = [label, `${Math.floor(100 * clamp(fraction))}%`, detail, estimate];
    note(`${Math.round(seconds)} s: ${parts.filter(Boolean).join(", ")}`);
  };
}

/** Runs `work` under a progress bar on standard error, if that is a terminal. With `log`, a pipe gets lines instead. */
export async function withProgress<T>(work: (show: ShowProgress) => Promise<T>, { log = false } = {}): Promise<T> {
  if (!process.stderr.isTTY || process.env.TERM === "dumb") return work(log ? logProgress() : () => undefined);
  const { Format, Presets } = (await import("cli-progress")).default;
  // The library's own bar redraws on a timer, which never fires during a long computation, and changes terminal modes
  // that Ctrl-C would leave changed. So it only formats.
  const style = {
    barsize: BAR_WIDTH,
    barGlue: "",
    barCompleteString: Presets.shades_classic.barCompleteChar.repeat(BAR_WIDTH),
    barIncompleteString: Presets.shades_classic.barIncompleteChar.repeat(BAR_WIDTH),
  };
  const started = performance.now();
  let drawnAt = started;
  const clear = (): void => void process.stderr.write("\r\x1b[K");
  onMessage(clear);
  try {
    return await work((label, fraction, detail = "") => {
      const now = performance.now();
      if (now - drawnAt < REDRAW_MILLISECONDS) return;
      drawnAt = now;
      const share = clamp(fraction);
      const percent = `${Math.floor(100 * share)}%`.padStart(4);
      const line = `${Format.BarFormat(share, style)} ${percent}  ${Math.round((now - started) / 1000)} s  ${label} ${detail}`;
      process.stderr.write(`\r${line.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
    });
  } finally {
    clear();
    onMessage(undefined);
  }
}
