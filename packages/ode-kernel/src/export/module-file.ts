import { InputError } from "@deep-euler/ode-core";
import { assembleProgram, wasmTarget } from "../targets/wasm/wasm-target.js";
import type { ExportSpec } from "./export-spec.js";
import { buildExport } from "./exported-program.js";

function spellImport(name: string): string {
  if (name in Math) return `Math.${name}`;
  if (name === "mod") return "(a, b) => (a % b < 0 ? (a % b) + b : a % b)";
  throw new InputError(
    `The model uses ${name}, which JavaScript's Math lacks, so it cannot be exported as a module. Put a table in its place.`,
  );
}

function base64(bytes: Uint8Array): string {
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
}

/** All but the head of a module that imports nothing, and has the solver in it as WebAssembly. */
export function printModuleFile(spec: ExportSpec): string {
  const { program, table, advance } = buildExport(wasmTarget, spec);
  program.exports.set("advance", advance);
  const bytes = assembleProgram(program, { relaxed: false });
  const imports = WebAssembly.Module.imports(new WebAssembly.Module(bytes)).map(
    ({ name }) => `${name}: ${spellImport(name)}`,
  );
  const data = program.data.map(
    ({ address, values }) =>
      `[${address}, "${base64(new Uint8Array(values.buffer, values.byteOffset, values.byteLength))}"]`,
  );
  return `const [STATES, PARAMS, ROOM] = [${table.y.width}, ${table.p.width}, ${table.room}];

function check(name, array, length) {
  if (length === 0 || array?.length >= length) return;
  throw new RangeError(\`advance: \${name} must have \${length} entries for these members, not \${array?.length}.\`);
}

function copy(source, from, target, to, length) {
  for (let i = 0; i < length; i++) target[to + i] = source[from + i];
}

export function advance(count, y, p, t0, t1, status) {
  if (!Number.isInteger(count) || count < 0) throw new RangeError(\`advance: count must be a whole number, not \${count}.\`);
  check("y", y, count * STATES);
  check("p", p, count * PARAMS);
  if (status) check("status", status, count);
  let failed = 0;
  for (let first = 0; first < count; first += ROOM) {
    const rows = Math.min(ROOM, count - first);
    copy(y, first * STATES, states, 0, rows * STATES);
    copy(p, first * PARAMS, params, 0, rows * PARAMS);
    failed += kernel.advance(rows, t0, t1);
    copy(states, 0, y, first * STATES, rows * STATES);
    if (status) copy(statuses, 0, status, first, rows);
  }
  return failed;
}

const decode = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
const code = "${base64(bytes)}";
const data = [${data.join(", ")}];
const kernel = (await WebAssembly.instantiate(decode(code), { scalar: { ${imports.join(", ")} } })).instance.exports;
const { buffer } = kernel.memory;
for (const [address, text] of data) new Uint8Array(buffer).set(decode(text), address);
const states = new Float64Array(buffer, ${table.y.address}, ROOM * STATES);
const params = new Float64Array(buffer, ${table.p.address}, ROOM * PARAMS);
const statuses = new Uint8Array(buffer, ${table.statusAt}, ROOM);
`;
}
