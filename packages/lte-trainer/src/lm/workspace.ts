import { InputError } from "@deep-euler/ode-core";
import { MAX_LM_BYTES } from "../limits.js";
import { type KernelLoader, type Kernels, LINE, TILE } from "./kernels.js";
import { loadWasmKernels } from "./wasm-kernels.js";

/** One memory, seen from one thread. */
export interface Workspace {
  readonly memory: WebAssembly.Memory;
  readonly kernels: Kernels;
  readonly numbers: Float64Array;
}

export const roundUp = (value: number, step: number): number => Math.ceil(value / step) * step;

/** Hands out byte addresses before the memory exists, so that it is made once and at its final size. */
export class Allocator {
  private bytes = 0;

  numbers(count: number): number {
    const address = this.bytes;
    this.bytes += roundUp(8 * count, 64);
    return address;
  }

  lines(count: number): number {
    return this.numbers((count * LINE) / 8);
  }

  createMemory(shared: boolean): WebAssembly.Memory {
    // The last tile of a product may read a few lines past its operands.
    const bytes = this.bytes + TILE[0] * LINE;
    if (bytes > MAX_LM_BYTES) {
      const megabytes = (value: number): number => Math.ceil(value / 2 ** 20);
      throw new InputError(
        `lm would need ${megabytes(bytes)} MB for these samples and this network, and its limit is ` +
          `${megabytes(MAX_LM_BYTES)} MB. Use fewer \`samples\`, smaller \`hidden\` layers, or the tfjs \`trainer\`.`,
      );
    }
    const pages = Math.ceil(bytes / 65536);
    return new WebAssembly.Memory({ initial: pages, maximum: pages, shared });
  }
}

export function openWorkspace(memory: WebAssembly.Memory, loadKernels: KernelLoader = loadWasmKernels): Workspace {
  return { memory, kernels: loadKernels(memory), numbers: new Float64Array(memory.buffer) };
}

/** `length` numbers at a byte address. */
export function view({ numbers }: Workspace, address: number, length: number): Float64Array {
  return numbers.subarray(address / 8, address / 8 + length);
}
