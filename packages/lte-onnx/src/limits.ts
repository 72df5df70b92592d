/** Far above real use: the paper's largest network, 16 layers of 160, is 3 MB and under 100 nodes. */
export const limits = {
  fileBytes: 128 * 2 ** 20,
  /** Protobuf fields in one file. A packed list of numbers counts once. */
  fields: 250_000,
  nodes: 5_000,
  /** Graphs inside the attributes of `If`, `Loop` and `Scan`. */
  graphDepth: 16,
  /** Numbers in a file's tensors, and again in all that is computed from them while the graph is read. */
  numbers: 2 ** 24,
  /** Rows in a graph whose batch size is fixed. */
  fixedBatch: 65_536,
} as const;
