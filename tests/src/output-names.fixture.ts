/** The names that a script can read in a command's output: the paths of its JSON, with their types, or its CSV header. */
export function outputNames(text) {
  if (!text.startsWith("{")) return [text.split("\n").find((line) => !line.startsWith("#"))];
  const paths = (value, path) => {
    if (Array.isArray(value)) return [`${path}: array`, ...value.flatMap((item) => paths(item, `${path}[]`))];
    if (value === null) return [];
    if (typeof value !== "object") return [`${path}: ${typeof value}`];
    return Object.entries(value).flatMap(([key, item]) => paths(item, `${path}.${key}`));
  };
  // Whether there is something to warn of or to note is no part of the format.
  return [...new Set(paths(JSON.parse(text), ""))].filter((path) => !/\.(warnings|notes)\[\]/.test(path));
}
