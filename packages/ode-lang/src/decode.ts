import { limits } from "./limits.js";
import { ModelError } from "./model-error.js";

/** A model's text with "\n" line ends and no byte-order mark, whichever editor saved it. */
export function decodeModel(input: string | Uint8Array, file: string): string {
  const start = { file, line: 1, column: 1 };
  if (input.length > limits.fileSize) {
    const size = `${input.length} ${typeof input === "string" ? "characters" : "bytes"}`;
    throw new ModelError(`The file has ${size}, over the limit of ${limits.fileSize}. Is it a model file?`, start);
  }
  const text = decodeText(input);
  if (text.includes("\0")) {
    throw new ModelError("This is not a text file. Save the model as plain text, in UTF-8.", start);
  }
  return text;
}

/** The same for any text file. */
export function decodeText(input: string | Uint8Array): string {
  // Files joined with `cat` keep their marks in the middle, and DOS editors end a file with Ctrl-Z.
  return (typeof input === "string" ? input : decodeBytes(input))
    .replaceAll("\ufeff", "")
    .replaceAll("\x1a", "")
    .replace(/\r\r\n|\r\n|[\r\u2028\u2029]/g, "\n");
}

function decodeBytes(bytes: Uint8Array): string {
  const wide = detectUtf16(bytes);
  if (wide) return new TextDecoder(wide).decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    // Code pages agree on ASCII, so a wrong guess can change the spelling of a name or comment but never a number.
    // Streaming avoids a shortcut in some Node versions that decodes this code page as Latin-1.
    const unmarked = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? bytes.subarray(3) : bytes;
    return new TextDecoder("windows-1252").decode(unmarked, { stream: true });
  }
}

function detectUtf16(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  // Without a mark: a model is mostly ASCII, whose high byte is zero.
  const zeros = [0, 0];
  for (let i = 0; i < bytes.length; i++) if (bytes[i] === 0) zeros[i % 2]++;
  if (zeros[1] > bytes.length / 4) return "utf-16le";
  return zeros[0] > bytes.length / 4 ? "utf-16be" : undefined;
}
