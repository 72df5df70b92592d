import { BinaryReader, WireType } from "@bufbuild/protobuf/wire";
import { CorrectorError } from "@deep-euler/deep-stepper";
import { limits } from "../limits.js";

/** One occurrence of a field. */
export interface Field {
  readonly number: number;
  readonly wire: WireType;
  /** The value, without its tag and length. */
  readonly value: Uint8Array;
  /** The field as it stands in the file. */
  readonly encoded: Uint8Array;
}

export type NumberKind = "int" | "float32" | "float64";

const WIRE_TYPES = { int: WireType.Varint, float32: WireType.Bit32, float64: WireType.Bit64 } as const;
const text = new TextDecoder("utf-8", { ignoreBOM: true });

export function corrupt(detail: string): CorrectorError {
  return new CorrectorError(`This is not an ONNX file, or it is cut short or corrupt: ${detail}. Get a fresh copy.`);
}

/** The library reports bad bytes with plain errors. */
function unlessCorrupt<T>(read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (error instanceof CorrectorError) throw error;
    throw corrupt("its protobuf encoding breaks off");
  }
}

/** A protobuf message, split into fields that are decoded on request. Defaults are protobuf's. */
export class Message {
  readonly fields: Field[] = [];

  /** @param budget What is left of the limit on fields, shared with the messages inside this one. */
  constructor(
    bytes: Uint8Array,
    private readonly budget: { fields: number } = { fields: limits.fields },
  ) {
    const reader = new BinaryReader(bytes);
    unlessCorrupt(() => {
      while (reader.pos < reader.len) {
        if (--budget.fields < 0) throw new CorrectorError(`The file is over the limit of ${limits.fields} fields.`);
        const start = reader.pos;
        const [number, wire] = reader.tag();
        if (wire === WireType.StartGroup || wire === WireType.EndGroup) throw corrupt("it holds a protobuf group");
        const value = wire === WireType.LengthDelimited ? reader.bytes() : reader.skip(wire);
        this.fields.push({ number, wire, value, encoded: bytes.subarray(start, reader.pos) });
      }
    });
  }

  has(number: number): boolean {
    return this.fields.some((field) => field.number === number);
  }

  bytes(number: number): Uint8Array | undefined {
    const all = this.delimited(number);
    // Protobuf would merge the two, and a reader that took only one would see another model than ONNX Runtime does.
    if (all.length > 1) throw corrupt(`field ${number} is repeated`);
    return all[0];
  }

  string(number: number): string {
    return text.decode(this.bytes(number));
  }

  strings(number: number): string[] {
    return this.delimited(number).map((value) => text.decode(value));
  }

  message(number: number): Message | undefined {
    const value = this.bytes(number);
    return value && new Message(value, this.budget);
  }

  messages(number: number): Message[] {
    return this.delimited(number).map((value) => new Message(value, this.budget));
  }

  number(number: number, kind: NumberKind = "int"): number {
    return this.numbers(number, kind).at(-1) ?? 0;
  }

  /** A list, whether it is packed or not. */
  numbers(number: number, kind: NumberKind = "int"): number[] {
    const values: number[] = [];
    for (const field of this.fields) {
      if (field.number !== number) continue;
      if (field.wire !== WIRE_TYPES[kind] && field.wire !== WireType.LengthDelimited) throw wrongType(number);
      const reader = new BinaryReader(field.value);
      unlessCorrupt(() => {
        while (reader.pos < reader.len) {
          if (values.length === limits.numbers) throw tooManyNumbers();
          values.push(kind === "int" ? Number(reader.int64()) : kind === "float32" ? reader.float() : reader.double());
        }
      });
    }
    return values;
  }

  private delimited(number: number): Uint8Array[] {
    const fields = this.fields.filter((field) => field.number === number);
    if (fields.some((field) => field.wire !== WireType.LengthDelimited)) throw wrongType(number);
    return fields.map((field) => field.value);
  }
}

function wrongType(number: number): CorrectorError {
  return corrupt(`field ${number} has the wrong type`);
}

export function tooManyNumbers(): CorrectorError {
  return new CorrectorError(`The graph is over the limit of ${limits.numbers} numbers. Use a smaller network.`);
}
