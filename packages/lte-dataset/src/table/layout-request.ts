import type { TableSettings } from "./options.js";

export interface LayoutRequest {
  readonly file: string;
  readonly settings: TableSettings;
  /** Names that the caller looks for, which tell the header from a title or a row of units. */
  readonly expected: readonly string[];
  readonly notes: string[];
}
