const blockRows = 4096;
/** Decoding has removed it from every cell. */
const separator = "\0";

/** Cells kept as one string for each block of a column, which takes no more memory than the file's text. */
export class ColumnStore {
  private readonly blocks: string[][];
  private readonly open: string[][];

  constructor(width: number) {
    this.blocks = Array.from({ length: width }, () => []);
    this.open = Array.from({ length: width }, () => []);
  }

  /** A short row is filled with empty cells. */
  add(cells: readonly string[]): void {
    this.open.forEach((open, column) => {
      open.push(cells[column] ?? "");
      if (open.length < blockRows) return;
      this.blocks[column].push(open.join(separator));
      open.length = 0;
    });
  }

  *cells(column: number): Generator<string> {
    for (const block of this.blocks[column]) yield* block.split(separator);
    yield* this.open[column];
  }
}
