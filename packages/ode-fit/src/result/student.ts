const NORMAL_975 = 1.959963984540054;
/** For 1 to 4 degrees of freedom, where the series is poor. */
const FEW = [12.7062, 4.30265, 3.18245, 2.77645];

/** The 97.5% point of Student's t, by its Cornish–Fisher series, to about four digits. */
export function student975(freedom: number): number {
  if (freedom <= FEW.length) return FEW[freedom - 1] ?? Infinity;
  const z = NORMAL_975;
  const terms = [
    (z ** 3 + z) / 4,
    (5 * z ** 5 + 16 * z ** 3 + 3 * z) / 96,
    (3 * z ** 7 + 19 * z ** 5 + 17 * z ** 3 - 15 * z) / 384,
    (79 * z ** 9 + 776 * z ** 7 + 1482 * z ** 5 - 1920 * z ** 3 - 945 * z) / 92160,
  ];
  return terms.reduce((sum, term, k) => sum + term / freedom ** (k + 1), z);
}
