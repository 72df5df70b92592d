const MOST_LISTED = 8;

export function rounded(value: number, digits = 4): string {
  return String(Number(value.toPrecision(digits)));
}

/** "a, b and c", cut short where there are many. */
export function listed(items: readonly string[]): string {
  if (items.length > MOST_LISTED)
    return `${items.slice(0, MOST_LISTED).join(", ")} and ${items.length - MOST_LISTED} more`;
  return items.length > 1 ? `${items.slice(0, -1).join(", ")} and ${items.at(-1)}` : items.join("");
}
