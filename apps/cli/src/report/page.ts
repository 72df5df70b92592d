import { respell } from "../io/messages.js";
import { type Chart, drawChart } from "./chart.js";
import { escapeText } from "./markup.js";

/** A figure that is drawn already. */
export interface Figure {
  readonly svg: string;
  readonly caption?: string;
}

export interface Page {
  readonly title: string;
  /** The result, in a sentence. */
  readonly verdict: string;
  readonly good: boolean;
  readonly warnings?: readonly string[];
  /** The first row holds the headings. */
  readonly table?: readonly (readonly string[])[];
  readonly tableNote?: string;
  readonly charts: readonly (Chart | Figure)[];
  readonly facts: readonly (readonly [name: string, value: string])[];
}

const STYLE = `
body { margin: 0; background: #fff; color: #1f2328; font: 15px/1.5 system-ui, -apple-system, "Segoe UI", "Helvetica Neue", Arial, sans-serif; overflow-wrap: break-word; }
main { max-width: 1160px; margin: 0 auto; padding: 28px 20px 48px; }
h1 { margin: 0 0 12px; font-size: 26px; font-weight: 650; }
h2 { margin: 32px 0 8px; font-size: 17px; }
.verdict, .warning { margin: 8px 0; padding: 10px 16px; border-left: 4px solid #d55e00; background: #fdf3ec; }
.verdict { font-size: 18px; }
.verdict.good { border-color: #0072b2; background: #edf5fa; }
.charts { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(440px, 100%), 1fr)); gap: 24px 32px; margin-top: 24px; }
figure { margin: 0; break-inside: avoid; }
svg { display: block; width: 100%; }
figcaption { margin: 2px 3.5% 0 12.5%; color: #59616b; font-size: 13px; }
.table { overflow-x: auto; }
.number { white-space: nowrap; }
table { margin-top: 16px; border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 5px 24px 5px 0; border-bottom: 1px solid #e1e4e8; text-align: left; }
.note { margin: 6px 0 0; color: #59616b; font-size: 13px; }
dl { display: grid; grid-template-columns: max-content minmax(0, 1fr); gap: 4px 28px; margin: 0; }
dt { color: #59616b; }
dd { margin: 0; }`;

/** A browser may break a line after a minus sign, also that of an exponent. Other numbers are one word to it. */
const NUMBER_WITH_MINUS = /((?<!\w)-?\d[\d.]{0,24}e-\d{1,3}|(?<![\w-])-\d[\d.]{0,24}(?:e\d{1,3})?)/;

function element(tag: string, text: string, attributes = ""): string {
  const parts = text.split(NUMBER_WITH_MINUS).map(escapeText);
  const markup = parts.map((part, k) => (k % 2 === 0 ? part : `<span class="number">${part}</span>`));
  return `<${tag}${attributes}>${markup.join("")}</${tag}>`;
}

function figure(chart: Chart | Figure): string {
  return `<figure>${"svg" in chart ? chart.svg : drawChart(chart)}${chart.caption ? element("figcaption", chart.caption) : ""}</figure>`;
}

function table(rows: readonly (readonly string[])[], note?: string): string {
  const row = (cells: readonly string[], i: number): string =>
    `<tr>${cells.map((cell) => element(i === 0 ? "th" : "td", cell)).join("")}</tr>`;
  return `<div class="table"><table>${rows.map(row).join("")}</table></div>${note ? element("p", note, ' class="note"') : ""}`;
}

/** One HTML file with no script and nothing to fetch, which its content policy also enforces. */
export function renderPage(page: Page): string {
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${escapeText(page.title)}</title>
<style>${STYLE}</style>
</head>
<body><main>
${element("h1", page.title)}
${element("p", respell(page.verdict), ` class="verdict${page.good ? " good" : ""}"`)}
${(page.warnings ?? []).map((text) => element("p", respell(text), ' class="warning"')).join("\n")}
${page.table ? table(page.table, page.tableNote) : ""}
<div class="charts">
${page.charts.map(figure).join("\n")}
</div>
<h2>Details</h2>
<dl>${page.facts.map(([name, value]) => element("dt", name) + element("dd", value)).join("\n")}</dl>
</main></body>
</html>
`;
}
