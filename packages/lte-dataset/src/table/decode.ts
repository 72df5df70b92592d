import { InputError } from "@deep-euler/ode-core";
import { datasetLimits } from "../limits.js";
import type { TableFile } from "./options.js";
import { TableError } from "./table-error.js";

/** Enough to reach the numbers below a title in any script. */
const sniffedBytes = 2000;

const otherFormats: readonly (readonly [signature: readonly number[], advice: string])[] = [
  [[0xd0, 0xcf, 0x11, 0xe0], "an old .xls workbook or an encrypted one. Save it as .xlsx or CSV"],
  [[0x1f, 0x8b], "compressed with gzip. Unpack it first"],
  [[0xff, 0xfe, 0, 0], "UTF-32 text. Save it as UTF-8"],
];

/** A file's contents as bytes or text, within the limit on size. */
export function fileContents({ name, data }: TableFile): Uint8Array | string {
  const contents = data instanceof ArrayBuffer ? new Uint8Array(data) : data;
  if (typeof contents !== "string" && !ArrayBuffer.isView(contents)) {
    throw new InputError(`${name}: pass the file's contents, as bytes or text.`);
  }
  if (contents.length > datasetLimits.fileBytes) {
    const limit = `${datasetLimits.fileBytes / 2 ** 20} MiB`;
    throw new TableError({ file: name }, `the file is larger than the limit of ${limit}. Split it or thin it.`);
  }
  return contents;
}

export function startsWithBytes(bytes: Uint8Array, signature: readonly number[]): boolean {
  return signature.every((byte, i) => bytes[i] === byte);
}

/** Text with LF line ends and no byte-order mark. */
export function decodeTable(contents: Uint8Array | string, file: string, notes: string[], encoding?: string): string {
  const text = typeof contents === "string" ? contents : decodeBytes(contents, file, notes, encoding);
  // Fixed-width exports pad with NUL, DOS programs end with Ctrl-Z, and joined files keep their marks.
  // biome-ignore lint/suspicious/noControlCharactersInRegex: these are the characters to drop
  const plain = text.replace(/[\0\x1a\uFEFF]+/g, "").replace(/\r\r\n|\r\n?/g, "\n");
  for (let lines = 1, at = 0; at < plain.length; lines++) {
    if (lines > datasetLimits.rows) {
      throw new TableError({ file }, `the file has more than the limit of ${datasetLimits.rows} lines. Thin it.`);
    }
    at = plain.indexOf("\n", at) + 1 || plain.length;
  }
  return plain;
}

function decodeBytes(bytes: Uint8Array, file: string, notes: string[], encoding?: string): string {
  for (const [signature, advice] of otherFormats) {
    if (startsWithBytes(bytes, signature)) throw new TableError({ file }, `the file is ${advice}.`);
  }
  const label = encoding ?? detectUtf16(bytes);
  if (label !== undefined) return decodeAs(bytes, label);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    notes.push(`${file}: not UTF-8, so read as Windows-1252. If names look wrong, give \`encoding\`.`);
    const marked = startsWithBytes(bytes, [0xef, 0xbb, 0xbf]);
    return decodeAs(bytes.subarray(marked ? 3 : 0), "windows-1252");
  }
}

/** Without a mark, UTF-16 shows in the zero byte that goes with each digit and delimiter. */
function detectUtf16(bytes: Uint8Array): string | undefined {
  if (startsWithBytes(bytes, [0xff, 0xfe])) return "utf-16le";
  if (startsWithBytes(bytes, [0xfe, 0xff])) return "utf-16be";
  const head = bytes.subarray(0, sniffedBytes);
  const zeros = [0, 0];
  head.forEach((byte, i) => {
    if (byte === 0) zeros[i % 2]++;
  });
  // In UTF-16, every other byte of a table is 0. Half as many leave room for names in other scripts.
  if (Math.abs(zeros[1] - zeros[0]) <= head.length / 4) return undefined;
  return zeros[1] > zeros[0] ? "utf-16le" : "utf-16be";
}

function decodeAs(bytes: Uint8Array, label: string): string {
  try {
    const decoder = new TextDecoder(label);
    // Unless it streams, Node 20 takes a short cut that reads Windows-1252 as Latin-1.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    throw new InputError(`\`encoding\` "${label}" is unknown. Use a label such as "utf-8", "cp1251" or "shift_jis".`);
  }
}
